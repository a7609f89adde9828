"""``ep-features predict``."""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._formats.errors import naming
from .._formats.outputs import as_text, replacing
from .._formats.registry import recognise
from .._recordings.recording import Rows, are_names, assemble, choose, match_channels
from .._workflow.scanning import merge_events, needs_of
from ..io import Recording, load_model, scan
from .inputs import channels
from .options import dialect, say

_MOST_DRAWN = 24


def _read(path: Path, model: Any, arguments: argparse.Namespace) -> Recording:
    """Read the channels that were chosen, or else those that the model names."""
    needs, signals = needs_of(model), recognise(path).read_signals(dialect(arguments))
    wanted: Any = channels(arguments.channels)
    names = needs.channel_names or []
    if wanted is None and are_names(names) and set(names) <= {signal.name for signal in signals}:
        wanted = names
    signals = choose(signals, wanted)
    recording = assemble(signals, None if signals[0].rate else arguments.sampling_rate)
    if recording.sampling_rate and needs.sampling_rate is None:
        say(f"the model has no sampling rate, so {path} must have that of its training data")
    if not names:
        return recording
    # Chosen channels that do not have the model's names stand for them, in order.
    matched = match_channels(recording, names, by_place=bool(arguments.channels))
    if isinstance(matched, Rows):  # Then the trace that is drawn is one that the model saw.
        return assemble([signals[row] for row in matched.rows], recording.sampling_rate)
    return replace(recording, channel_names=names)


def _save(tables: dict[Path, pd.DataFrame], path: Path) -> None:
    table = pd.concat(tables.values(), keys=map(str, tables), names=["file"]).reset_index("file")
    for name in "file", "label":
        table[name] = table[name].map(as_text)
    table.to_csv(path, index=False, errors="replace")


def run(arguments: argparse.Namespace) -> None:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    asked = {"windows": arguments.output, "events": arguments.events, "plot": arguments.plot}
    outputs = {name: path for name, path in asked.items() if path is not None}
    places = [path.resolve() for path in outputs.values()]
    inputs = {path.resolve() for path in [arguments.model, *arguments.files]}
    if len(set(places)) < len(places) or inputs.intersection(places):
        raise ValueError("An output would overwrite an input, or another output.")
    files, figure = list(dict.fromkeys(arguments.files)), None
    if arguments.plot:
        if len(files) > _MOST_DRAWN:
            raise ValueError(f"--plot draws at most {_MOST_DRAWN} files; got {len(files)}.")
        from ..plotting._scans import draw_scan, scan_figure

        figure, panels = scan_figure(len(files))
    for path in files:
        path.stat()  # A slip in the last name should not wait for the rest.
    model, tables = load_model(arguments.model), {}
    options = dict(window=arguments.window, step=arguments.step, n_jobs=arguments.n_jobs)
    options.update(clock=arguments.clock)
    with replacing(*outputs.values(), source=None) as found:
        drafts = dict(zip(outputs, found, strict=True))
        for i, path in enumerate(files):
            with naming(path), warnings.catch_warnings():
                warnings.showwarning = lambda text, *_, path=path, **__: say(f"{path}: {text}")
                recording = _read(path, model, arguments)
                tables[path] = scan(model, recording, verbose=not arguments.quiet, **options)
            if figure is not None:
                draw_scan(
                    panels[i],
                    path.name,
                    recording.data[0],
                    recording.sampling_rate or 1.0,
                    tables[path],
                )
            del recording
        _save(tables, drafts["windows"])
        if arguments.events:
            _save({path: merge_events(table) for path, table in tables.items()}, drafts["events"])
        if figure is not None:
            figure.savefig(drafts["plot"], dpi=110, format=arguments.plot.suffix[1:] or "png")
    counts = pd.concat([table["label"].astype(str) for table in tables.values()]).value_counts()
    print(f"{counts.sum()} windows: " + ", ".join(f"{n} {label!r}" for label, n in counts.items()))
    print(f"Saved {' and '.join(map(str, outputs.values()))}")
