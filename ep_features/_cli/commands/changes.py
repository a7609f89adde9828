"""``ep-features changes``."""

import argparse
from typing import Any

from ... import find_changes
from ..._formats.outputs import picture_format, replacing, write_table
from ..._labelled.folders import files_read
from ..._recordings.channels import Choice
from ..._recordings.file_names import as_text
from ..._scanning.scan import clock_times
from ..._utils.arguments import check_integer, check_number
from ...io import read_recording
from ..options import table_and_picture, text_options
from ..telling import Teller

_MOST_PRINTED = 40


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Find the changes in a recording, and save the table and the figure."""
    significance = check_number("--significance", arguments.significance, high=1)
    if arguments.n_changes is not None:
        check_integer("--n-changes", arguments.n_changes, 0)
    outputs = table_and_picture(arguments)
    form = picture_format(outputs[1])
    with replacing(*outputs, inputs=files_read([arguments.file])) as (draft, picture):
        from matplotlib.figure import Figure

        from ...plotting import plot_changes

        channels: Any = Choice.of_words(arguments.channels)  # It counts them from 1.
        recording = read_recording(arguments.file, channels=channels, **text_options(arguments))
        teller.tell(recording.notes)
        table = find_changes(
            recording,
            n_changes=arguments.n_changes,
            significance=significance,
            amplitude=arguments.amplitude,
            n_jobs=arguments.n_jobs,
            verbose=not arguments.quiet,
        )
        if recording.start_time and recording.sampling_rate:
            table["clock"] = clock_times(table["time"], recording.start_time)
        count = (table["pvalue"] <= significance).sum()
        unit = "seconds" if recording.sampling_rate else "samples"
        print(
            f"{count} significant at {significance:g}"
            + (f"; times are in {unit}" if len(table) else "")
        )
        if len(table):
            formats = dict(time="{:.10g}".format, score="{:.1f}".format, pvalue="{:.2g}".format)
            print(table.to_string(index=False, formatters=formats, max_rows=_MOST_PRINTED))
        write_table(table, draft)
        figure = Figure((11, min(3.5 + 0.35 * len(recording.data), 12)), layout="constrained")
        ax = plot_changes(recording, table, ax=figure.subplots())
        ax.set_title(f"{as_text(arguments.file.name)}: {ax.get_title().lower()}", parse_math=False)
        figure.savefig(picture, dpi=110, format=form)
    print(f"Saved {outputs[0]} and {outputs[1]}")
