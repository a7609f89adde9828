"""``ep-features predict``."""

import argparse
import warnings
from pathlib import Path

import pandas as pd

from .._formats.errors import naming
from .._formats.outputs import replacing, write_table
from .._recordings.components import join_files
from .._recordings.folders import expand
from .._workflow.needs import read_for
from .._workflow.scanning import merge_events
from ..io import load_model, scan
from .inputs import channels
from .options import dialect, say

_MOST_DRAWN = 24


def _save(tables: dict[Path, pd.DataFrame], path: Path) -> None:
    table = pd.concat(tables.values(), keys=map(str, tables), names=["file"]).reset_index("file")
    write_table(table, path)


def run(arguments: argparse.Namespace) -> None:
    """Scan each recording, and save the windows, and on request the events and a figure."""
    asked = {"windows": arguments.output, "events": arguments.events, "plot": arguments.plot}
    outputs = {name: path for name, path in asked.items() if path is not None}
    places = [path.resolve() for path in outputs.values()]
    paths = expand(arguments.files)
    inputs = {path.resolve() for path in [arguments.model, *paths]}
    if len(set(places)) < len(places) or inputs.intersection(places):
        raise ValueError("An output would overwrite an input, or another output.")
    text, figure = dialect(arguments), None
    files = join_files(paths, text) if arguments.join_components else [[path] for path in paths]
    if arguments.plot:
        if len(files) > _MOST_DRAWN:
            raise ValueError(f"--plot draws at most {_MOST_DRAWN} files; got {len(files)}.")
        from ..plotting._scans import draw_scan, scan_figure

        figure, panels = scan_figure(len(files))
    model, tables = load_model(arguments.model), {}
    options = dict(window=arguments.window, step=arguments.step, n_jobs=arguments.n_jobs)
    options.update(clock=arguments.clock)
    with replacing(*outputs.values(), source=None) as found:
        drafts = dict(zip(outputs, found, strict=True))
        for i, parts in enumerate(files):
            path = parts[0]
            with warnings.catch_warnings():
                warnings.showwarning = lambda text, *_, path=path, **__: say(f"{path}: {text}")
                recording = read_for(model, parts, channels(arguments.channels), text)
                with naming(path):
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
