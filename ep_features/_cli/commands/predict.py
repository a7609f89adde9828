"""``ep-features predict``."""

from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import Any

import ep_features as ep

from ..._formats.outputs import TableFile
from ..._utils.arguments import check_integer
from ..arguments import choice, picked, recording_files, trust
from ..live import follow
from ..options import (
    add_command,
    add_event_options,
    add_file_columns,
    add_rate,
    add_recording_options,
    add_text_options,
    add_trust,
    whole_number,
)
from ..outputs import Outputs, picture_format, saving
from ..reporter import FAILURES, Reporter, say

_MOST_DRAWN = 24  # Traces. More files are drawn as a trend.
_NONE_SCANNED = "No recording could be scanned, so nothing was saved."


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "predict",
        "apply a model to each window of some recordings",
        (
            "predictions.csv",
            "the table to write, with a row for each window (default: %(default)s)",
        ),
        "model.epf new.wav",
        "model.epf new --events events.csv --plot events.png",
        "model.epf - --sampling-rate 100",
        "model.epf new --per group --group-pattern '^(p[0-9]+)_'",
    )
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a model file that train has saved")
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a recording, a folder of them, or - for rows of text on standard input",
    )
    add(
        "--plot",
        type=Path,
        metavar="PNG",
        help="also draw each trace with the model's answers, or the trend of many files",
    )
    add(
        "--states",
        metavar="COLUMN",
        help="the heading of the true states, to score the model against (default: as in training)",
    )
    add_trust(add)
    add("--clock", action="store_true", help="add each window's start and end as clock times")
    add = parser.add_argument_group("one answer for each file or patient").add_argument
    add(
        "--per",
        choices=["file", "group"],
        help="write a row for each file or group, from the mean over its windows",
    )
    add(
        "--groups",
        metavar="NAME",
        help="what makes a group: 'folder', 'station' or a column of --labels",
    )
    add(
        "--group-pattern",
        metavar="REGEX",
        help="or the part of a file's name that this expression captures",
    )
    add("--labels", type=Path, metavar="TABLE", help="a table of the files and their groups")
    add_file_columns(add)
    add = add_event_options(parser, "score the model against", "the model's")
    add(
        "--events",
        type=Path,
        metavar="FILE",
        help="also save the events that were found. For a model that was not trained on "
        "annotations, an event is a run of windows with one label, or of files if each has "
        "one answer",
    )
    add(
        "--min-run",
        type=whole_number,
        metavar="N",
        help="drop runs of under N windows or files",
    )
    add(
        "--events-format",
        choices=["csv", "raven", "audacity"],
        default="csv",
        help="write events as a table, Raven's selections or Audacity's labels (default: csv)",
    )
    add(
        "--threshold",
        type=float,
        metavar="P",
        help="the least score of an event; raise it for fewer false alarms (default: the model's)",
    )
    add_recording_options(parser, "the model's", "half a window, or an eighth for events")
    add_text_options(parser)
    add_rate(parser)


def _check(arguments: Namespace) -> None:
    if arguments.min_run is not None:
        check_integer("--min-run", arguments.min_run, 1)
        if not arguments.events:
            raise ValueError("--min-run needs --events, to name the file of runs.")
    if arguments.events_format != "csv" and not arguments.events:
        raise ValueError("--events-format needs --events, to name the file.")
    for name in "groups", "group_pattern", "labels", "file_columns":
        if getattr(arguments, name) is not None and arguments.per != "group":
            raise ValueError(f"--{name.replace('_', '-')} is for --per group.")
    if arguments.plot:
        picture_format(arguments.plot)


def _load(arguments: Namespace) -> Any:
    model = ep.io.load_model(arguments.model, **trust(arguments))
    if hasattr(model, "per_") and not arguments.per:
        say(f"the model was tested on one answer for each {model.per_}: see --per {model.per_}")
    return model


def _scanner(arguments: Namespace, options: Any, model: Any) -> Any:
    """Make the model ready, and refuse the options that are not for its kind."""
    scanner = options.scanner_for(model, arguments.states)
    if (arguments.events or arguments.annotations) and not scanner.model.predictor.event_labels():
        raise ValueError("--events joins windows by their label, and a regressor gives none.")
    if scanner.unit == "windows":
        if arguments.threshold is not None:
            raise ValueError("--threshold is for a model that was trained with --annotations.")
    elif arguments.per:
        raise ValueError("--per pools windows, and a model of events gives events.")
    elif arguments.window is not None:
        raise ValueError("A model of events keeps the window that it was trained with.")
    elif arguments.min_run is not None:
        raise ValueError("--min-run is for runs of windows or files. For events, see --threshold.")
    for name in "keep_labels", "tolerance", "annotation_columns", "epoch":
        is_for_states = name == "keep_labels" and scanner.tells_states
        if arguments.annotations is None and getattr(arguments, name) and not is_for_states:
            raise ValueError(f"`{name}` is for the score, so you need --annotations.")
    return scanner


def _write_windows(arguments: Namespace, report: Any, path: Path, reporter: Reporter) -> None:
    """Scan each recording into one table. One that fails is told of, and costs only itself."""
    with TableFile.at(path) as table:
        for paths in report.recordings():
            with reporter.showing_warnings(str(paths[0])), reporter.showing_notes(f"{paths[0]}: "):
                try:
                    with (
                        table.all_or_none(),
                        closing(report.scan(paths, arguments.states)) as blocks,
                    ):
                        for rows in blocks:
                            table.add(rows)
                except FAILURES as error:
                    if table.has_failed:
                        raise
                    reporter.show_error(error, paths[0])
    if not len(report):
        raise ValueError(_NONE_SCANNED)


def _grouped(
    arguments: Namespace, files: Any, recordings: list[list[Path]]
) -> tuple[list[list[Path]], dict[Path, str]]:
    """Return the recordings that have a group, and the group of each one's first file."""
    table = arguments.labels
    firsts = [x[0] for x in recordings if not (table and x[0].resolve() == table.resolve())]
    options = arguments.groups, arguments.group_pattern, table, arguments.file_columns
    groups = files.groups(firsts, *options)
    return [x for x in recordings if x[0] in groups], groups


def _pooled(arguments: Namespace, model: Any, report: Any, groups: Any, reporter: Reporter) -> Any:
    """Scan each recording, and return one answer for each file or group."""
    import pandas as pd

    tables = []
    for paths in report.recordings():
        with reporter.showing_warnings(str(paths[0])), reporter.showing_notes(f"{paths[0]}: "):
            try:
                windows = pd.concat(report.scan(paths, arguments.states))
                tables.append(windows.assign(group=groups[paths[0]]) if groups else windows)
            except FAILURES as error:
                reporter.show_error(error, paths[0])
    if not tables:
        raise ValueError(_NONE_SCANNED)
    return ep.pool_answers(model, pd.concat(tables), arguments.per)


def _headline(per: str, answers: Any) -> str:
    several = answers.filter(regex="^label_").sum()
    counts = several.rename(lambda name: name.removeprefix("label_"))
    if counts.empty and "label" in answers:
        counts = answers["label"].astype(str).value_counts()
    listed = ", ".join(f"{count:.0f} {name!r}" for name, count in counts.items())
    return f"{len(answers)} {per}s" + (listed and f": {listed}")


def _save_events(arguments: Namespace, report: Any, outputs: Outputs) -> None:
    min_run = arguments.min_run or 1
    # Other programs, and the score against annotations, need each file's own events.
    if report.is_trend and arguments.events_format == "csv" and not arguments.annotations:
        runs = ep.join_runs(report.files(), min_run=min_run)
        outputs.save_table(arguments.events, runs)
        print(f"{len(runs)} run(s) of files with one label")
    else:
        draft = outputs.drafts[arguments.events]
        ep.io.write_annotations(report.events(min_run), draft, format=arguments.events_format)


def run(arguments: Namespace, reporter: Reporter) -> int:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    from ..._scanning.event_scores import check_tolerance
    from ..._scanning.report import ScanReport
    from ..._scanning.scanner import ScanOptions

    options = ScanOptions(**picked(arguments, "window step threshold n_jobs"))
    options.check()
    tolerance = None if arguments.tolerance is None else check_tolerance(arguments.tolerance)
    _check(arguments)
    if Path("-") in arguments.files:
        return follow(arguments, _scanner(arguments, options, _load(arguments)), reporter)
    channels = choice(arguments.channels)
    files = recording_files(arguments, arguments.files, arguments.pattern)
    inputs = [arguments.model, *files.survey.recordings, *files.survey.others, *files.survey.tables]
    inputs.append(arguments.labels)
    with saving(arguments.output, arguments.events, arguments.plot, inputs=inputs) as outputs:
        recordings = files.recordings(arguments.join_components)
        groups = None
        if arguments.per == "group":
            recordings, groups = _grouped(arguments, files, recordings)
        count = len(recordings)
        if arguments.events_format == "audacity" and count > 1:
            raise ValueError(f"Audacity's labels are for one recording; got {count}.")
        model = _load(arguments)
        scanner = _scanner(arguments, options, model)
        if arguments.plot and scanner.unit == "events" and count > _MOST_DRAWN:
            raise ValueError(
                f"--plot draws the events of at most {_MOST_DRAWN} files; got {count}."
            )
        with reporter.showing_notes():
            report = ScanReport.of(
                scanner,
                files,
                recordings,
                choice=channels,
                clock=arguments.clock,
                tolerance=tolerance,
                keeps_events=bool(arguments.events) or scanner.unit == "events",
                keeps_windows=bool(arguments.plot) and count <= _MOST_DRAWN,
                verbose=not arguments.quiet,
            )
        if arguments.per:
            answers = _pooled(arguments, model, report, groups, reporter)
            outputs.save_table(arguments.output, answers)
            print(_headline(arguments.per, answers))
        else:
            _write_windows(arguments, report, outputs.drafts[arguments.output], reporter)
            print(report.headline())
        if arguments.events:
            _save_events(arguments, report, outputs)
        if arguments.plot:
            outputs.save_figure(arguments.plot, report.draw())
    print(*report.scores(arguments.min_run or 1), f"Saved {outputs}", sep="\n")
    if n_failed := count - len(report):
        say(f"error: {n_failed} of {count} recordings failed, and are not in the outputs")
    return int(n_failed > 0)
