"""``ep-features predict``."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..._compute.progress import with_progress
from ..._compute.workers import count_workers
from ..._formats.errors import naming
from ..._formats.outputs import FULL, TableFile, picture_format, replacing, write_table
from ..._labelled.folders import files_read, warn_of_strays
from ..._labelled.pairing import Annotations
from ..._labelled.survey import Survey, survey
from ..._model.record import record_of
from ..._recordings.channels import Choice
from ..._recordings.components import join_files
from ..._recordings.durations import check_length
from ..._recordings.file_names import as_text
from ..._scanning.event_scores import check_tolerance
from ..._scanning.matching import open_files
from ..._scanning.scan import check_clock
from ..._scanning.scanner import Scanner
from ..._training.tasks import task_of
from ..._utils.arguments import check_integer, check_number
from ..._utils.notes import taking_notes
from ...io import write_annotations
from ..answers import Answers, Wants, runs_of_files, trend
from ..inputs import mark_request, open_model
from ..live import STDIN, follow
from ..options import dialect
from ..states import TrueStates, shares
from ..streams import FAILURES, complain, say
from ..telling import Teller
from ..truth import Truth

_MOST_DRAWN = 24  # Traces. More files are drawn as a trend.
_FEW_FILES = 3  # More have one progress bar, and may be a trend.


class _Scanned(NamedTuple):
    """What is left of a recording once it has been scanned."""

    answers: Answers
    true: pd.DataFrame | None
    trace: Any


@contextmanager
def _costing_one_file(path: Path, teller: Teller) -> Iterator[None]:
    """Name the file in its warnings and notes. If it fails, say why and go on."""
    with teller.showing_warnings(str(path)), taking_notes() as notes:
        try:
            yield
        except FAILURES as error:
            if getattr(error, "errno", None) in FULL:  # That is the output's fault.
                raise
            complain(error, path)
    teller.tell(notes, f"{path}: ")


def _check(arguments: argparse.Namespace) -> None:
    check_length("`window`", arguments.window, 2)
    check_length("`step`", arguments.step, 1)
    count_workers(arguments.n_jobs)
    if arguments.threshold is not None:
        check_number("--threshold", arguments.threshold, high=1, closed=True)
    if arguments.tolerance is not None:
        check_tolerance(arguments.tolerance)
    if arguments.min_run is not None:
        check_integer("--min-run", arguments.min_run, 1)
        if not arguments.events:
            raise ValueError("--min-run needs --events, to name the file of runs.")
    if arguments.events_format != "csv" and not arguments.events:
        raise ValueError("--events-format needs --events, to name the file.")
    if arguments.plot:
        picture_format(arguments.plot)


def _scanner(arguments: argparse.Namespace, verbose: bool) -> Scanner:
    """Load the model, and refuse the options that are not for its kind."""
    model = open_model(arguments.model, arguments)
    record = record_of(model)
    if arguments.states:
        record = replace(record, state_column=arguments.states)
    task = task_of(record)
    scanner = Scanner(model, record, task, arguments.n_jobs, verbose)
    if (arguments.events or arguments.annotations) and not task.event_labels(scanner.judge.model):
        raise ValueError(f"--events joins windows by their label, and a {task.name} gives none.")
    if arguments.threshold is not None and not task.finds_events:
        raise ValueError("--threshold is for a model that was trained with --annotations.")
    if arguments.window is not None and task.finds_events:
        raise ValueError("A model of events keeps the window that it was trained with.")
    if arguments.min_run is not None and task.finds_events:
        raise ValueError("--min-run is for runs of windows or files. For events, see --threshold.")
    for name in "keep_labels", "tolerance", "annotation_columns":
        is_for_states = name == "keep_labels" and _tells_states(scanner)
        if arguments.annotations is None and getattr(arguments, name) and not is_for_states:
            raise ValueError(f"`{name}` is for the score, so you need --annotations.")
    return scanner


def _tells_states(scanner: Scanner) -> bool:
    return scanner.record.state_column is not None and scanner.task.name == "classifier"


def _truth(
    arguments: argparse.Namespace, scanner: Scanner, listed: Survey, files: list[list[Path]]
) -> Truth | TrueStates | None:
    """Read any annotations. A model of states may also find the truth in a column."""
    request, labels = mark_request(arguments), scanner.task.event_labels(scanner.judge.model)
    owners, marks = {file: each[0] for each in files for file in each}, None
    if arguments.annotations:
        wanted = replace(request, labels=None) if _tells_states(scanner) else request
        marks = Annotations(arguments.annotations, listed, owners, wanted, must_exist=False)
    if _tells_states(scanner):
        return TrueStates(marks, request.labels or labels)
    tolerance = scanner.record.tolerance if arguments.tolerance is None else arguments.tolerance
    return Truth(marks, request.labels, labels, check_tolerance(tolerance)) if marks else None


def _scan(
    arguments: argparse.Namespace,
    scanner: Scanner,
    paths: list[Path],
    truth: Truth | TrueStates | None,
    table: TableFile,
    wants: Wants,
) -> _Scanned:
    """Scan the files of one recording, and write its windows."""
    choice, path = Choice.of_words(arguments.channels), paths[0]
    line, column = open_files(scanner.record, paths, choice, dialect(arguments))
    rate = line.rate or scanner.record.sampling_rate
    if arguments.states and column is None:
        raise ValueError(f"it has no column {arguments.states!r}.")
    true = truth.of(path, replace(line, rate=rate), column) if truth else None
    answers, trace = Answers(path, line.start_time, table, wants), None
    with naming(path), table.all_or_none():
        if arguments.clock:
            check_clock(line)
        if scanner.task.finds_events:
            plan = scanner.plan_search(line.rate, arguments.step, arguments.threshold)
            scanner.go(line, plan, answers)
        else:
            scanner.scan(line, arguments.window, arguments.step, answers)
        if wants.windows:
            from ...plotting._scans import outline

            trace = outline([(x.offset, x.rows[0]) for x in line.stretches], rate)
    return _Scanned(answers, true, trace)


def _is_trend(scanned: list[_Scanned], wants: Wants) -> bool:
    """Whether there is one answer for each of many files."""
    are_single = all(each.answers.n_windows == 1 for each in scanned)
    return are_single and len(scanned) > _FEW_FILES and not wants.task.finds_events


def _save_events(
    arguments: argparse.Namespace, scanned: list[_Scanned], wants: Wants, path: Path
) -> None:
    files, least = [each.answers for each in scanned], arguments.min_run or 1
    # Other programs, and the score against annotations, need each file's own events.
    if _is_trend(scanned, wants) and arguments.events_format == "csv" and not arguments.annotations:
        runs = runs_of_files(trend(files), least)
        write_table(runs, path)
        print(f"{len(runs)} run(s) of files with one label")
        return
    events = pd.concat(each.rows(each.events(least), are_windows=False) for each in files)
    write_annotations(events, path, format=arguments.events_format)


def _draw(
    arguments: argparse.Namespace,
    scanner: Scanner,
    scanned: list[_Scanned],
    wants: Wants,
    truth: Any,
) -> Any:
    from ...plotting._scans import Drawing, draw_scans
    from ...plotting._trends import draw_trend

    picture = wants.task.scan_picture
    if not wants.windows or _is_trend(scanned, wants):
        return draw_trend(trend([each.answers for each in scanned]), picture, wants.threshold)
    thresholds = arguments.threshold, wants.threshold, scanner.record.threshold
    threshold, drawings = next((x for x in thresholds if x is not None), None), []
    for answers, true, trace in scanned:
        found = answers.events(1) if wants.task.finds_events or truth else None
        shown = found if wants.task.finds_events or not truth else truth.among(found)
        name = as_text(answers.path.name)
        drawings.append(Drawing(name, trace, answers.kept.windows, picture, shown, true, threshold))
    return draw_scans(drawings)


def _summary(scanned: list[_Scanned], wants: Wants) -> str:
    task, files = wants.task, [each.answers for each in scanned]
    count = sum(each.n_events if task.finds_events else each.n_windows for each in files)
    unit = "events" if task.finds_events else "windows"
    tally = reduce(task.add_tallies, (each.tally for each in files))
    return f"{count} {unit}: {task.summarise(tally)}" if count else f"No {unit}"


def run(arguments: argparse.Namespace, teller: Teller) -> int:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    _check(arguments)
    if STDIN in arguments.files:
        return follow(arguments, _scanner(arguments, verbose=False))
    Choice.of_words(arguments.channels)
    asked = {"windows": arguments.output, "events": arguments.events, "plot": arguments.plot}
    outputs = {name: path for name, path in asked.items() if path is not None}
    listed = survey(
        arguments.files, arguments.annotations, mark_request(arguments), arguments.pattern
    )
    warn_of_strays(listed.strays)
    inputs = files_read([arguments.model, *listed.recordings, *listed.others, *listed.tables])
    with replacing(*outputs.values(), inputs=inputs) as drafts_in_order:
        drafts, files = (
            dict(zip(outputs, drafts_in_order, strict=True)),
            [[x] for x in listed.recordings],
        )
        if arguments.join_components:
            files = join_files(listed.recordings, dialect(arguments))
        if arguments.events_format == "audacity" and len(files) > 1:
            raise ValueError(f"Audacity's labels are for one recording; got {len(files)}.")
        verbose, are_many = not arguments.quiet, len(files) > _FEW_FILES
        scanner = _scanner(arguments, verbose and not are_many)
        task, scanned = scanner.task, []
        if arguments.plot and task.finds_events and len(files) > _MOST_DRAWN:
            raise ValueError(
                f"--plot draws the events of at most {_MOST_DRAWN} files; got {len(files)}."
            )
        with taking_notes() as notes:
            truth = _truth(arguments, scanner, listed, files)
        teller.tell(notes)
        wants = Wants(
            task,
            task.threshold(scanner.judge.model),
            arguments.clock,
            runs=bool(arguments.events or truth) and not task.finds_events,
            windows=bool(arguments.plot) and len(files) <= _MOST_DRAWN,
        )
        with TableFile.at(drafts["windows"]) as table:
            for paths in with_progress(files, "Files", verbose and are_many):
                with _costing_one_file(paths[0], teller):
                    scanned.append(_scan(arguments, scanner, paths, truth, table, wants))
        if not scanned:
            raise ValueError("No recording could be scanned, so nothing was saved.")
        print(_summary(scanned, wants))
        if arguments.events:
            _save_events(arguments, scanned, wants, drafts["events"])
        if arguments.plot:
            figure = _draw(arguments, scanner, scanned, wants, truth)
            figure.savefig(drafts["plot"], dpi=110, format=picture_format(arguments.plot))
    if _tells_states(scanner):
        print(shares([each.answers.events(1) for each in scanned]))
    least = 1 if _tells_states(scanner) else arguments.min_run or 1
    pairs = [(x.true, x.answers.events(least)) for x in scanned if x.true is not None]
    if truth and pairs:
        print(truth.report(pairs))
    print(f"Saved {' and '.join(map(str, outputs.values()))}")
    if n_failed := len(files) - len(scanned):
        say(f"error: {n_failed} of {len(files)} recordings failed, and are not in the outputs")
    return int(n_failed > 0)
