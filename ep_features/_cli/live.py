"""``ep-features predict MODEL -``: rows of text from standard input, and each answer at once."""

import sys
from argparse import Namespace
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .._formats.outputs import GrowingTables, as_csv, is_standard_output
from .arguments import choice, dialect
from .reporter import Reporter, say


def _check(arguments: Namespace, unit: str) -> None:
    if len(arguments.files) > 1:
        raise ValueError("Standard input, '-', cannot be scanned together with files.")
    for name in "plot", "annotations", "min_run", "states", "pattern", "join_components", "per":
        if getattr(arguments, name):
            raise ValueError(f"--{name.replace('_', '-')} is for files, not for standard input.")
    if arguments.events_format != "csv" or (arguments.events and unit != "events"):
        raise ValueError("From standard input, --events is only for a model of events, as CSV.")


def follow(arguments: Namespace, scanner: Any, reporter: Reporter) -> int:
    """Answer for the samples on standard input until it ends, and return the exit status."""
    from .._scanning.piped_scan import PipedScan

    _check(arguments, scanner.unit)
    outputs = [path for path in (arguments.output, arguments.events) if path]
    inputs = [arguments.model] + ([] if sys.stdin.isatty() else [Path("/dev/stdin")])
    echoes = not any(map(is_standard_output, outputs))
    threshold = scanner.model.predictor.threshold()
    count = 0
    with ExitStack() as stack:
        tables = GrowingTables(outputs, inputs, stack)
        with reporter.showing_notes():
            channels = choice(arguments.channels)
            feed = PipedScan(sys.stdin, scanner, channels, dialect(arguments), arguments.clock)
        for block in stack.enter_context(closing(feed.blocks())):
            if threshold is not None:
                block = block._replace(windows=block.windows.assign(threshold=threshold))
            tables.add(list(block)[: len(outputs)])
            answers = scanner.answers(block)
            if echoes and len(answers):
                print(as_csv(answers, header=not count), end="", flush=True)
            count += len(answers)
    say(f"{count} {scanner.unit}, saved in {' and '.join(map(str, outputs))}")
    if feed.table.n_bad:
        say(f"error: {feed.table.n_bad} line(s) could not be read, and were taken as gaps")
    return int(feed.table.n_bad > 0)
