"""Make the data of the benchmarks from its public sources, in a cache outside the checkout.

    python benchmarks/build_data.py [NAME ...] [--cache FOLDER] [--clones FOLDER]

Each result is checked against the hash of the arrays behind the figures in the docs. One that
differs is saved under unverified/ in the cache. No data may be added to the project.
"""

import argparse
import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile
from data_tasks import archives, classes, events, sources

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ep_features"
HASHES = json.loads((Path(archives.__file__).with_name("hashes.json")).read_text())
CLASSES = {
    "quakes": (sources.NCEDC, classes.quakes),
    "blasts": (sources.CEB, classes.blasts),
    "bearings": (sources.CWRU, classes.bearings),
    "eeg": (sources.BONN, classes.eeg),
    "ecg": (sources.CINC, classes.ecg),
}
EVENTS = {
    "picks": (sources.NCEDC, events.picks),
    "beats": (sources.MIT_BIH, events.beats),
    "song": (sources.FINCH, events.song),
}


def digest(arrays):
    """Hash the values of some arrays in order, whatever their layout or their type of number."""
    total = hashlib.sha256()
    for array in map(np.asarray, arrays):
        values = array.ravel()
        if array.dtype.kind == "U":
            total.update("\n".join(values).encode())
        else:
            total.update((values[~np.isnan(values)].astype("<f8") + 0.0).tobytes())
    return total.hexdigest()[:16]


def _place(cache, name, wrong):
    (folder := cache / "unverified" if wrong else cache).mkdir(parents=True, exist_ok=True)
    return folder / name


def build_classes(name, cache, clones):
    """Save a task, and return the names of whatever has another hash."""
    source, cut = CLASSES[name]
    task = cut(sources.Clone.of(source, cache, clones))
    wrong = [] if digest(task[key] for key in ("X", "y", "fold")) == HASHES[name] else [name]
    np.savez_compressed(_place(cache, f"{name}.npz", wrong), **task)
    return wrong


def build_events(name, cache, clones):
    """Do the same for a folder of recordings and annotations."""
    source, cut = EVENTS[name]
    recordings = sorted(cut(sources.Clone.of(source, cache, clones)), key=lambda x: x[:2])
    rows = [(x.side, f"{x.name}.wav", *event) for x in recordings for event in x.events]
    table = pd.DataFrame(rows, columns=["side", "file", "start", "end", "label"]).round(4)
    marks = table["start"], table["end"], table["label"].to_numpy(str)
    wrong = [] if digest([*(x.samples for x in recordings), *marks]) == HASHES[name] else [name]
    shutil.rmtree(folder := _place(cache, name, wrong), ignore_errors=True)
    for side, file, rate, samples, _ in recordings:
        (folder / side).mkdir(parents=True, exist_ok=True)
        subtype = "FLOAT" if samples.dtype.kind == "f" else "PCM_16"
        soundfile.write(folder / side / f"{file}.wav", samples, rate, subtype)
    for side, own in table.groupby("side"):
        own.drop(columns="side").to_csv(folder / f"{side}.csv", index=False)
    return wrong


def build_archive(name, cache, clones):
    """Do the same for the sets of an archive. Their hashes are of the series alone."""
    arrays, wrong = {}, []
    for each in archives.NAMES[name].split():
        try:
            arrays |= archives.load_set(each, cache, has_numbers=name == "regression")
        except Exception as error:  # The loader raises whatever its download does.
            raise OSError(f"sktime could not load {each}: {error}") from error
        if digest(arrays[f"{each}.X_{side}"] for side in ("train", "test")) != HASHES[each]:
            wrong.append(each)
    np.savez_compressed(_place(cache, f"{name}.npz", wrong), **arrays)
    return wrong


def main(words=None):
    """Build what is asked for and is not yet in the cache. Return the exit status."""
    builders = dict.fromkeys(CLASSES, build_classes) | dict.fromkeys(EVENTS, build_events)
    builders |= dict.fromkeys(archives.NAMES, build_archive)
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(builders)} (default: all)")
    parser.add_argument("--cache", type=Path, default=CACHE, help="default: %(default)s")
    parser.add_argument("--clones", type=Path, help="a folder of clones, as OWNER/NAME or NAME")
    options, n_failed = parser.parse_args(words), 0
    if unknown := set(options.names) - set(builders):
        parser.error(f"unknown names: {', '.join(sorted(unknown))}")
    if options.cache.resolve().is_relative_to(Path(__file__).resolve().parents[1]):
        parser.error("the cache must lie outside the checkout")
    for name in options.names or builders:
        if (options.cache / (name if name in EVENTS else f"{name}.npz")).exists():
            continue
        source = (CLASSES | EVENTS).get(name, [None])[0]
        about = (
            f"{source.url} at {source.commit[:12]}; {source.terms}" if source else archives.TERMS
        )
        print(f"{name}: {about}", flush=True)
        try:
            wrong = builders[name](name, options.cache, options.clones)
            fault = wrong and f"the hash of {', '.join(wrong)} differs, so it is in unverified/"
        except (ImportError, KeyError, OSError, ValueError) as error:
            fault = str(error)
        if fault:
            n_failed += 1
            print(f"{name} failed ({about}): {fault}", file=sys.stderr)
    print(f"The data is in {options.cache}")
    return int(n_failed > 0)


if __name__ == "__main__":
    sys.exit(main())
