"""``ep-features predict``."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from .._arguments import check_number
from .._formats.errors import naming
from .._formats.outputs import picture_format, replacing, write_table
from .._path.workers import count_workers
from .._recordings.channels import Choice
from .._recordings.components import join_files
from .._recordings.durations import check_length
from .._recordings.folders import expand, files_read
from .._workflow.answers import kind_of
from .._workflow.model_files import load_model
from .._workflow.scanning import Scanner, merge_events, with_clock
from .options import dialect
from .streams import FAILURES, complain, say

_MOST_DRAWN = 24


def _save(tables: dict[Path, pd.DataFrame], path: Path) -> None:
    table = pd.concat(tables.values(), keys=map(str, tables), names=["file"])
    write_table(table.reset_index("file"), path)


def _summary(table: pd.DataFrame) -> str:
    if "value" in table:
        low, high = table["value"].agg(["min", "max"])
        return f"{len(table)} windows: values from {low:.4g} to {high:.4g}"
    counts = table["label"].astype(str).value_counts()
    return f"{len(table)} windows: " + ", ".join(f"{n} {label!r}" for label, n in counts.items())


@contextmanager
def _costing_one_file(path: Path) -> Iterator[None]:
    """Name the file in its warnings. If it fails, say why and go on."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: say(f"{path}: {text}")
        try:
            yield
        except FAILURES as error:
            complain(error, path)


def run(arguments: argparse.Namespace) -> int:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    check_length("--window", arguments.window, 2)
    check_length("--step", arguments.step, 1)
    count_workers(arguments.n_jobs)
    if arguments.sampling_rate is not None:
        check_number("--sampling-rate", arguments.sampling_rate)
    kind = arguments.plot and picture_format(arguments.plot)
    choice, text = Choice.of_words(arguments.channels), dialect(arguments)
    asked = {"windows": arguments.output, "events": arguments.events, "plot": arguments.plot}
    outputs = {name: path for name, path in asked.items() if path is not None}
    paths, tables, events, drawn = expand(arguments.files), {}, {}, []
    with replacing(*outputs.values(), inputs=files_read([arguments.model, *paths])) as found:
        drafts = dict(zip(outputs, found, strict=True))
        files = join_files(paths, text) if arguments.join_components else [[x] for x in paths]
        if kind and len(files) > _MOST_DRAWN:
            raise ValueError(f"--plot draws at most {_MOST_DRAWN} files; got {len(files)}.")
        if kind:
            from ..plotting._scans import draw_scans, outline
        trusted = [name.strip() for word in arguments.trust or [] for name in word.split(",")]
        model = load_model(arguments.model, trusted=trusted)
        scanner = Scanner(model, arguments.n_jobs, not arguments.quiet)
        if arguments.events and kind_of(model) == "regressor":
            raise ValueError("--events joins windows by their label, and a regressor gives none.")
        for path, *others in files:
            with _costing_one_file(path):
                line = scanner.needs.read([path, *others], choice, text)
                with naming(path):
                    table = scanner.scan(line, arguments.window, arguments.step, arguments.clock)
                if arguments.events:
                    runs = merge_events(table)
                    events[path] = with_clock(runs, line.start_time) if arguments.clock else runs
                if kind:
                    traces = [(each.offset, each.rows[0]) for each in line.stretches]
                    rate = line.rate or scanner.needs.sampling_rate
                    drawn.append((path.name, outline(traces, rate), table))
                tables[path] = table
                del line
        if not tables:
            raise ValueError("No recording could be scanned, so nothing was saved.")
        _save(tables, drafts["windows"])
        if arguments.events:
            _save(events, drafts["events"])
        if kind:
            draw_scans(drawn).savefig(drafts["plot"], dpi=110, format=kind)
    print(_summary(pd.concat(tables.values())))
    print(f"Saved {' and '.join(map(str, outputs.values()))}")
    if n_failed := len(files) - len(tables):
        say(f"error: {n_failed} of {len(files)} recordings failed, and are not in the outputs")
    return int(n_failed > 0)
