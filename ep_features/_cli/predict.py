"""``ep-features predict``."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from .. import detect_events
from .._arguments import check_number
from .._compute.progress import with_progress
from .._compute.workers import count_workers
from .._estimators.model_record import for_arrays, record_of
from .._formats.errors import naming
from .._formats.outputs import picture_format, replacing, write_table
from .._notes import taking_notes
from .._recordings.channels import Choice
from .._recordings.components import join_files
from .._recordings.durations import check_length
from .._recordings.file_names import as_text
from .._recordings.folders import files_read, warn_of_strays
from .._recordings.pairing import Annotations
from .._recordings.survey import survey
from .._workflow.event_scores import check_tolerance
from .._workflow.matching import open_for
from .._workflow.scanning import check_clock, merge_events, with_clock
from .._workflow.task import Task
from .._workflow.tasks import task_of
from ..io import scan, write_annotations
from .inputs import mark_request, open_model
from .options import dialect
from .streams import FAILURES, complain, say
from .telling import Teller
from .truth import Truth

_MOST_DRAWN = 24
_MOST_BARS = 3  # With more files, one bar counts them.


def _joined(tables: dict[Path, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables.values(), keys=map(as_text, tables), names=["file"]).reset_index("file")


def _summary(task: Task, unit: str, tables: dict[Path, pd.DataFrame]) -> str:
    table = _joined(tables)
    return f"{len(table)} {unit}s: {task.summarise(table)}" if len(table) else f"No {unit}s"


@contextmanager
def _costing_one_file(path: Path, teller: Teller) -> Iterator[None]:
    """Name the file in its warnings and notes. If it fails, say why and go on."""
    with teller.showing_warnings(str(path)), taking_notes() as notes:
        try:
            yield
        except FAILURES as error:
            complain(error, path)
    teller.tell(notes, f"{path}: ")


def _check(arguments: argparse.Namespace) -> None:
    check_length("`window`", arguments.window, 2)
    check_length("`step`", arguments.step, 1)
    count_workers(arguments.n_jobs)
    if arguments.threshold is not None:
        check_number("--threshold", arguments.threshold, high=1, closed=True)
    if arguments.events_format != "csv" and not arguments.events:
        raise ValueError("--events-format needs --events, to name the file.")
    for name in "keep_labels", "tolerance", "annotation_columns":
        if arguments.annotations is None and getattr(arguments, name):
            raise ValueError(f"`{name}` is for the score, so you need --annotations.")


def _check_task(arguments: argparse.Namespace, task: Task, labels: list[str]) -> None:
    if (arguments.events or arguments.annotations) and not labels:
        raise ValueError(f"--events joins windows by their label, and a {task.name} gives none.")
    if arguments.threshold is not None and not task.finds_events:
        raise ValueError("--threshold is for a model that was trained with --annotations.")
    if arguments.window is not None and task.finds_events:
        raise ValueError("A model of events keeps the window that it was trained with.")


def _answers(
    arguments: argparse.Namespace, model: Any, task: Task, line: Any, verbose: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the events of a recording, and its windows."""
    if arguments.clock:
        check_clock(line)
    options = dict(step=arguments.step, n_jobs=arguments.n_jobs, verbose=verbose)
    if task.finds_events:
        events, table = detect_events(
            model, line, threshold=arguments.threshold, return_windows=True, **options
        )
    else:
        table = scan(model, line, window=arguments.window, **options)
        events = merge_events(table) if task.event_labels(model) else table
    if arguments.clock:
        return with_clock(events, line.start_time), with_clock(table, line.start_time)
    return events, table


def _check_files(arguments: argparse.Namespace, n_files: int) -> None:
    if arguments.plot and n_files > _MOST_DRAWN:
        raise ValueError(f"--plot draws at most {_MOST_DRAWN} files; got {n_files}.")
    if arguments.events_format == "audacity" and n_files > 1:
        raise ValueError(f"Audacity's labels are for one recording; got {n_files}.")


def run(arguments: argparse.Namespace, teller: Teller) -> int:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    _check(arguments)
    tolerance = None if arguments.tolerance is None else check_tolerance(arguments.tolerance)
    form = arguments.plot and picture_format(arguments.plot)
    choice, text = Choice.of_words(arguments.channels), dialect(arguments)
    asked = {"windows": arguments.output, "events": arguments.events, "plot": arguments.plot}
    outputs = {name: path for name, path in asked.items() if path is not None}
    request = mark_request(arguments)
    listed = survey(arguments.files, arguments.annotations, request, arguments.pattern)
    warn_of_strays(listed.strays)
    paths = listed.recordings
    tables, events, true, drawn = {}, {}, {}, []
    inputs = files_read([arguments.model, *paths, *listed.others, *listed.tables])
    with replacing(*outputs.values(), inputs=inputs) as drafts_in_order:
        drafts = dict(zip(outputs, drafts_in_order, strict=True))
        files = join_files(paths, text) if arguments.join_components else [[x] for x in paths]
        _check_files(arguments, len(files))
        if arguments.plot:
            from ..plotting._scans import Drawing, draw_scans, outline
        model = open_model(arguments.model, arguments)
        record = record_of(model)
        task = task_of(record)
        task.check_fitted(for_arrays(model))
        labels = task.event_labels(model)
        _check_task(arguments, task, labels)
        threshold = record.threshold if arguments.threshold is None else arguments.threshold
        truth = None
        if arguments.annotations:
            owners = {file: each[0] for each in files for file in each}
            with taking_notes() as notes:
                marks = Annotations(
                    arguments.annotations, listed, owners, request, must_exist=False
                )
            teller.tell(notes)
            truth = Truth(marks, request.labels, labels)
        verbose, are_many = not arguments.quiet, len(files) > _MOST_BARS
        for path, *others in with_progress(files, "Files", verbose and are_many):
            with _costing_one_file(path, teller):
                line = open_for(record, [path, *others], choice, text, join_components=True)
                rate = line.rate or record.sampling_rate
                own = truth.of(path, line, rate) if truth else None
                with naming(path):
                    found, table = _answers(arguments, model, task, line, verbose and not are_many)
                tables[path], events[path], true[path] = table, found, own
                if arguments.plot:
                    trace = outline([(x.offset, x.rows[0]) for x in line.stretches], rate)
                    shown = found if task.finds_events else truth and truth.among(found)
                    drawn.append(
                        Drawing(
                            as_text(path.name),
                            trace,
                            table,
                            task.scan_picture,
                            shown,
                            own,
                            threshold,
                        )
                    )
                del line
        if not tables:
            raise ValueError("No recording could be scanned, so nothing was saved.")
        write_table(_joined(tables), drafts["windows"])
        if arguments.events:
            write_annotations(_joined(events), drafts["events"], format=arguments.events_format)
        if arguments.plot:
            draw_scans(drawn).savefig(drafts["plot"], dpi=110, format=form)
    print(
        _summary(task, "event", events) if task.finds_events else _summary(task, "window", tables)
    )
    if truth:
        tolerance = record.tolerance if tolerance is None else tolerance
        print(truth.report(_joined(true), truth.among(_joined(events)), tolerance))
    print(f"Saved {' and '.join(map(str, outputs.values()))}")
    if n_failed := len(files) - len(tables):
        say(f"error: {n_failed} of {len(files)} recordings failed, and are not in the outputs")
    return int(n_failed > 0)
