"""``ep-features predict``."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from .._arguments import check_number
from .._compute.workers import count_workers
from .._formats.errors import naming
from .._formats.outputs import picture_format, replacing, write_table
from .._formats.tables.writing_marks import WRITERS
from .._recordings.annotation_files import annotation_files
from .._recordings.centres import BACKGROUND
from .._recordings.channels import Choice
from .._recordings.components import join_files
from .._recordings.durations import check_length
from .._recordings.folders import expand, files_read
from .._recordings.timeline import Timeline
from .._workflow.answers import NOVEL, kind_of
from .._workflow.detection import detect, is_detector
from .._workflow.event_scores import check_tolerance
from .._workflow.model_files import load_model
from .._workflow.scanning import Scanner, check_clock, merge_events, with_clock
from .options import dialect
from .streams import FAILURES, complain, say
from .truth import Truth

_MOST_DRAWN = 24


def _joined(tables: dict[Path, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables.values(), keys=map(str, tables), names=["file"]).reset_index("file")


def _summary(unit: str, tables: dict[Path, pd.DataFrame]) -> str:
    if (table := _joined(tables)).empty:
        return f"No {unit}s"
    if "value" in table:
        low, high = table["value"].agg(["min", "max"])
        return f"{len(table)} {unit}s: values from {low:.4g} to {high:.4g}"
    counts = table["label"].astype(str).value_counts()
    return f"{len(table)} {unit}s: " + ", ".join(f"{n} {label!r}" for label, n in counts.items())


@contextmanager
def _costing_one_file(path: Path) -> Iterator[None]:
    """Name the file in its warnings. If it fails, say why and go on."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: say(f"{path}: {text}")
        try:
            yield
        except FAILURES as error:
            complain(error, path)


def _check(arguments: argparse.Namespace) -> None:
    check_length("--window", arguments.window, 2)
    check_length("--step", arguments.step, 1)
    count_workers(arguments.n_jobs)
    if arguments.sampling_rate is not None:
        check_number("--sampling-rate", arguments.sampling_rate)
    if arguments.threshold is not None:
        check_number("--threshold", arguments.threshold, high=1, closed=True)
    if arguments.events_format != "csv" and not arguments.events:
        raise ValueError("--events-format needs --events, to name the file.")
    if arguments.annotations is None and (arguments.keep_labels or arguments.tolerance):
        raise ValueError("--keep-labels and --tolerance are for the score, so need --annotations.")


def _check_model(arguments: argparse.Namespace, model: Any) -> None:
    if (arguments.events or arguments.annotations) and kind_of(model) == "regressor":
        raise ValueError("--events joins windows by their label, and a regressor gives none.")
    if arguments.threshold is not None and not is_detector(model):
        raise ValueError("--threshold is for a model that was trained with --annotations.")
    if arguments.window is not None and is_detector(model):
        raise ValueError("A model of events keeps the window that it was trained with.")


def _answers(
    arguments: argparse.Namespace, model: Any, scanner: Scanner, line: Timeline
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the events of a recording, and its windows."""
    if arguments.clock:
        check_clock(line)
    if is_detector(model):
        events, table = detect(model, scanner, line, arguments.threshold, arguments.step)
    else:
        table = scanner.scan(line, arguments.window, arguments.step, False)
        events = merge_events(table) if "label" in table else table
    if arguments.clock:
        return with_clock(events, line.start_time), with_clock(table, line.start_time)
    return events, table


def _labels(model: Any) -> list[str]:
    labels = [NOVEL] if kind_of(model) == "detector" else model.classes_
    return [str(label) for label in labels if label != BACKGROUND]


def run(arguments: argparse.Namespace) -> int:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    _check(arguments)
    tolerance = None if arguments.tolerance is None else check_tolerance(arguments.tolerance)
    kind = arguments.plot and picture_format(arguments.plot)
    choice, text = Choice.of_words(arguments.channels), dialect(arguments)
    asked = {"windows": arguments.output, "events": arguments.events, "plot": arguments.plot}
    outputs = {name: path for name, path in asked.items() if path is not None}
    marks = annotation_files(arguments.annotations, arguments.files)
    paths = [path for path in expand(arguments.files) if path not in marks]
    tables, events, true, drawn = {}, {}, {}, []
    inputs = files_read([arguments.model, *paths, *marks])
    with replacing(*outputs.values(), inputs=inputs) as drafts_in_order:
        drafts = dict(zip(outputs, drafts_in_order, strict=True))
        files = join_files(paths, text) if arguments.join_components else [[x] for x in paths]
        if kind and len(files) > _MOST_DRAWN:
            raise ValueError(f"--plot draws at most {_MOST_DRAWN} files; got {len(files)}.")
        if arguments.events_format == "audacity" and len(files) > 1:
            raise ValueError(f"Audacity's labels are for one recording; got {len(files)}.")
        if kind:
            from ..plotting._scans import Drawing, draw_scans, outline
        trusted = [name.strip() for word in arguments.trust or [] for name in word.split(",")]
        model = load_model(arguments.model, trusted=trusted)
        scanner = Scanner(model, arguments.n_jobs, not arguments.quiet)
        _check_model(arguments, model)
        truth = arguments.annotations and Truth(arguments, files, text, _labels(model))
        for path, *others in files:
            with _costing_one_file(path):
                line = scanner.needs.read([path, *others], choice, text)
                rate = line.rate or scanner.needs.sampling_rate
                own = truth.of(path, line, rate) if truth else None
                with naming(path):
                    found, table = _answers(arguments, model, scanner, line)
                tables[path], events[path], true[path] = table, found, own
                if kind:
                    trace = outline([(x.offset, x.rows[0]) for x in line.stretches], rate)
                    drawing = Drawing(path.name, trace, table, truth and truth.among(found), own)
                    if is_detector(model):
                        least = (
                            model.threshold_ if arguments.threshold is None else arguments.threshold
                        )
                        drawing = drawing._replace(found=found, threshold=least)
                    drawn.append(drawing)
                del line
        if not tables:
            raise ValueError("No recording could be scanned, so nothing was saved.")
        write_table(_joined(tables), drafts["windows"])
        if arguments.events:
            WRITERS[arguments.events_format](_joined(events), drafts["events"])
        if kind:
            draw_scans(drawn).savefig(drafts["plot"], dpi=110, format=kind)
    print(_summary(*(("event", events) if is_detector(model) else ("window", tables))))
    if truth:
        tolerance = getattr(model, "_tolerance", 0.0) if tolerance is None else tolerance
        print(truth.report(_joined(true), truth.among(_joined(events)), tolerance))
    print(f"Saved {' and '.join(map(str, outputs.values()))}")
    if n_failed := len(files) - len(tables):
        say(f"error: {n_failed} of {len(files)} recordings failed, and are not in the outputs")
    return int(n_failed > 0)
