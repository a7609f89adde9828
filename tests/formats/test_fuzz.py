"""Cut and changed copies of small samples must give a result or a clear error.

They run in a process of their own, under a cap on memory and on time.
"""

import json
import sys

import pytest

FUZZ = r"""
import io, json, os, random, resource, signal, traceback, warnings, zipfile
from pathlib import Path

import numpy as np, pandas as pd, skops.io
from ep_features import PeriodogramTransformer
from ep_features._labelled.labels import read_labels
from ep_features.io import load_model, read_annotations, read_dataset, read_recording, save_model

warnings.simplefilter("ignore")
y = np.random.default_rng(0).normal(size=12).round(2)


def table(name, times):
    return pd.DataFrame({name: times, "y": y}).to_csv(index=False)


def manifest(path):
    with zipfile.ZipFile("good.epf") as old, zipfile.ZipFile("bad.epf", "w") as new:
        new.writestr("manifest.json", path.read_bytes())
        new.writestr("model.skops", old.read("model.skops"))
    return load_model("bad.epf")


save_model(PeriodogramTransformer(), "good.epf")
days = pd.date_range("2024-03-25", periods=12, freq="12h")
SAMPLES = [
    ("a.csv", read_recording, table("time (ms)", np.arange(12) * 2.5)),
    ("a.csv", read_recording, table("timestamp", 1_700_000_000_000 + np.arange(12) * 20)),
    ("a.csv", read_recording, table("date", 45352 + np.arange(12) / 4)),
    ("a.csv", read_recording, table("when", days.tz_localize("Europe/Paris"))),
    ("a.csv", read_recording, "Title\n" + table("Date", days.strftime("%d %b %Y %H:%M"))),
    ("a.csv", read_recording, table("time", days.strftime("%H:%M:%S")).replace(",", ";")),
    ("a.csv", read_dataset, "label,t1,t2,t3\na,1.5,2.5,0.5\nb,0.5,1.5,3.5\na,2.5,,1.5\n"),
    ("a.csv", lambda path: read_labels(path, None, None), "file;label\na.wav;x\n'b.wav';\"y\"\n"),
    ("a.ts", read_dataset, "@univariate true\n@classLabel true A b\n@data\n1,?,3:A\n4,5,6:b\n"),
    ("a.csv", read_annotations, "file,start,end,label\na.wav,1.5,2,x\nb.wav,0:03.5,0:04,y\n"),
    ("a.txt", read_annotations, "1.25\t2.5\tcall\n\\\t2.0\t9.0\n3.5\t3.5\tb\n"),
    ("a.txt", read_annotations, "Selection\tBegin Time (s)\tEnd Time (s)\tBird\n1\t1.5\t2\tx\n"),
    ("m.json", manifest, zipfile.ZipFile("good.epf").read("manifest.json").decode()),
]
PIECES = [*b',;\t\n" :-./0T#@?[]{}\0\xff'.decode("latin-1"), "nan", "inf", "1e308", "9" * 19]


def changed(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = sorted(rng.randrange(len(text) + 1) for _ in range(2))
        text = rng.choice([
            text[:at], text[at:], text[:at] + text[other:], text[:other] + text[at:],
            *(text[:at] + rng.choice(PIECES) + text[at + gone :] for gone in (0, 0, 1, 1, 4)),
        ])
    return text.encode("latin-1")


used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, used + 2**30))
rng, outcomes = random.Random(0), {"read": 0, "refused": 0, "unclear": []}
for name, read, text in SAMPLES * int(os.environ.get("FUZZ_ROUNDS", 100)):
    Path(name).write_bytes(data := changed(text, rng))
    signal.alarm(60)
    try:
        read(Path(name))
        outcomes["read"] += 1
    except Exception as error:
        while isinstance(error.__context__, ValueError) and not error.__cause__:
            error = error.__context__
        last = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = "ep_features" in last.filename and "raise" in last.line
        if isinstance(error, ValueError) and is_ours:
            outcomes["refused"] += 1
        else:
            outcomes["unclear"].append(f"{last.filename}:{last.lineno} {error!r} {data!r}")
print(json.dumps(outcomes))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_cut_and_changed_files(python):
    outcomes = json.loads(python(FUZZ))
    assert outcomes["unclear"] == []
    assert min(outcomes["read"], outcomes["refused"]) > 100
