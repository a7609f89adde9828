"""``ep-features anomalies``."""

import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import ep_features as ep

from ..._utils.arguments import check_integer
from ..options import add_command, whole_number
from ..reporter import Reporter
from ..searching import add_search_options, read_one, search_files


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "anomalies",
        "find the strangest stretches of a recording, with no labels",
        ("anomalies.csv", "the table to write, with a row for each stretch (default: %(default)s)"),
        "pump.wav",
        "load.csv --normal-until 2010-01-01 --n-anomalies 10",
        "today --reference healthy.wav",
    )
    add_search_options(parser)
    parser.add_argument(
        "--n-anomalies",
        type=whole_number,
        default=5,
        metavar="N",
        help="list the N strangest stretches of each recording (default: 5)",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--reference", type=Path, metavar="FILE", help="compare with this normal recording alone")
    add(
        "--normal-until",
        metavar="TIME",
        help="search from this time on, and compare with what came before. Give a number as in "
        "the column time, a duration such as 90s or 2h, or a date",
    )


def _samples_before(text: str, recording: Any) -> int:
    import pandas as pd

    n = recording.data.shape[1]
    times = recording.times(np.arange(n))
    has_dates = times.dtype.kind == "M"
    elapsed = np.arange(n) / (recording.sampling_rate or 1)
    try:
        if has_dates and re.match(r"\d{4}-", text):
            when = pd.Timestamp(text)
            if when.tz is None:
                when = when.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
            count = np.sum(times < when)
        elif recording.sampling_rate and text[-1:].isalpha():
            count = np.sum(elapsed < pd.Timedelta(re.sub("d$", "D", text)).total_seconds())
        else:
            count = np.sum((elapsed if has_dates else times) < float(text))
    except (TypeError, ValueError):
        forms = "a number" + (", a duration such as 90s" if recording.sampling_rate else "")
        forms += f", or a date such as {times[0].isoformat()}" if has_dates else ""
        raise ValueError(f"--normal-until must be {forms}; got {text!r}.") from None
    if not 0 < count < n:
        raise ValueError(
            f"--normal-until {text} is outside the recording, from {times[0]} to {times[-1]}."
        )
    return int(count)


def run(arguments: Namespace, reporter: Reporter) -> int:
    """Find the strangest stretches of each recording, and save the table and the figure."""
    count = check_integer("--n-anomalies", arguments.n_anomalies, 0)
    options = dict(n_anomalies=count, n_jobs=arguments.n_jobs, verbose=not arguments.quiet)
    reference = arguments.reference and read_one(arguments, arguments.reference)

    def find(recording: Any) -> Any:
        if arguments.normal_until is None:
            return ep.find_anomalies(recording, reference=reference, **options)
        cut = _samples_before(arguments.normal_until, recording)
        normal, rest = (replace(recording, data=x) for x in np.split(recording.data, [cut], axis=1))
        table = ep.find_anomalies(rest, reference=normal, **options)
        return table.assign(start=table["start"] + cut, end=table["end"] + cut)

    return search_files(
        arguments,
        reporter,
        find,
        ep.plotting.plot_anomalies,
        lambda table: f"{len(table)} stretches. Steady noise seldom scores over 50",
        by_score=True,
        inputs=[arguments.reference],
    )
