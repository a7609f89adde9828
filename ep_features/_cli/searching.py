"""What ``changes`` and ``anomalies`` share: they search a recording, or each of a folder's."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import ep_features as ep

from .arguments import choice, recording_files, text_options
from .options import add_channels, add_picture, add_rate, add_text_options
from .outputs import new_figure, saving, table_and_picture
from .reporter import FAILURES, Reporter, printable, say

_MOST_PRINTED = 40
_MOST_DRAWN = 6  # Files, from the highest score down.
_FORMATS = dict(time="{:.10g}", score="{:.1f}", pvalue="{:.2g}", before="{:.4g}", after="{:.4g}")


def add_search_options(parser: ArgumentParser) -> None:
    """Add what to read, and the picture."""
    add = parser.add_argument
    add(
        "file",
        type=Path,
        help="a recording, a table with a channel in each column, or a folder of those",
    )
    add_channels(add)
    add("--pattern", metavar="GLOB", help="which recordings of a folder to take (default: all)")
    add_picture(add)
    add_text_options(parser)
    add_rate(parser)


def read_one(arguments: Namespace, path: Path) -> Any:
    """Read a recording as the options say."""
    return ep.io.read_recording(
        path, channels=choice(arguments.channels), **text_options(arguments)
    )


def _with_times(table: Any, recording: Any) -> tuple[Any, str]:
    """Give the first column's samples the recording's own times. Also name the unit of those."""
    times = recording.times(table.iloc[:, 0])
    if times.name and times.dtype.kind != "M":
        return table.assign(time=times), f"the column {times.name!r}"
    table = table.assign(time=table.iloc[:, 0] / (recording.sampling_rate or 1))
    if times.dtype.kind == "M":
        clock = [time.isoformat(timespec="microseconds") for time in times]
        table.insert(table.columns.get_loc("channel"), "clock", clock)
    return table, "seconds" if recording.sampling_rate else "samples"


def _figure(drawn: list[tuple[Path, Any, Any]], plot: Callable[..., Any]) -> Any:
    heights = [min(3.5 + 0.35 * len(recording.data), 7) for _, recording, _ in drawn]
    figure = new_figure((11, sum(heights)))
    axes = figure.subplots(len(drawn), squeeze=False, height_ratios=heights)[:, 0]
    for ax, (path, recording, table) in zip(axes, drawn, strict=True):
        title = plot(recording, table, ax=ax).get_title()
        ax.set_title(f"{printable(path.name)}: {title[0].lower()}{title[1:]}", parse_math=False)
    return figure


def search_files(
    arguments: Namespace,
    reporter: Reporter,
    find: Callable[[Any], Any],
    plot: Callable[..., Any],
    headline: Callable[[Any], str],
    *,
    by_score: bool = False,
    inputs: Iterable[Path | None] = (),
) -> int:
    """Save one table and one figure. In a folder, a file that fails costs only itself."""
    import pandas as pd

    is_folder = arguments.file.is_dir()
    if arguments.pattern and not is_folder:
        raise ValueError(
            f"--pattern picks among the files of a folder, and {arguments.file} is none."
        )
    sheet, picture = table_and_picture(arguments)
    paths = [arguments.file]
    if is_folder:
        files = recording_files(arguments, paths, arguments.pattern).recordings(False)
        others = {path.resolve() for path in inputs if path}  # A reference may lie among them.
        paths = [path for (path,) in files if path.resolve() not in others]
    tables = []
    units = set()
    drawn: list[tuple[Path, Any, Any]] = []
    with saving(sheet, picture, inputs=[*paths, *inputs]) as outputs:
        for path in paths:
            try:
                with reporter.showing_warnings(str(path) if is_folder else "warning"):
                    recording = read_one(arguments, path)
                    reporter.show_notes(recording.notes, f"{path}: " if is_folder else "")
                    table, unit = _with_times(find(recording), recording)
            except FAILURES as error:
                if not is_folder:
                    raise
                reporter.show_error(error, path)
                continue
            drawn.append((path, recording, table))
            drawn.sort(key=lambda item: -max(item[2]["score"], default=0))
            del drawn[_MOST_DRAWN:]
            tables.append(
                table.assign(file=printable(path))[["file", *table]] if is_folder else table
            )
            units.add(unit)
        if not tables:
            raise ValueError("No recording could be searched, so nothing was saved.")
        table = pd.concat(tables, ignore_index=True)
        if by_score:
            table = table.sort_values("score", ascending=False, kind="stable")
        if len(table):
            print(f"{headline(table)}; times are in {' or '.join(sorted(units))}")
            formats = {name: text.format for name, text in _FORMATS.items()}
            print(
                table.to_string(index=False, formatters=formats, max_rows=_MOST_PRINTED, na_rep="")
            )
        else:
            print(headline(table))
        outputs.save_table(sheet, table)
        outputs.save_figure(picture, _figure(drawn, plot))
    if len(drawn) < len(tables):
        say(f"the figure has the {len(drawn)} of {len(tables)} files with the highest scores")
    print(f"Saved {outputs}")
    if n_failed := len(paths) - len(tables):
        say(f"error: {n_failed} of {len(paths)} recordings failed, and are not in the outputs")
    return int(n_failed > 0)
