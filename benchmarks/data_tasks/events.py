"""Three tasks of events. Each yields its recordings, from a ``Clone``."""

import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import soundfile
from scipy.signal import resample_poly

from .classes import NCEDC_FOLDER, P_PICK, RECORDS

# The two sets of patients of de Chazal et al. (2004), with the seconds that are taken of each.
PATIENTS = {
    ("train", 600): "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 "
    "220 223 230",
    ("test", 180): "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 "
    "232 233 234",
}
_SKIPPED_SECONDS = 300


class Marked(NamedTuple):
    """A recording, with the start, the end and the label of each event."""

    side: str
    name: str
    rate: int
    samples: np.ndarray
    events: list


def picks(clone):
    """Cut each vertical component so that its P arrival comes after 12 to 29 s."""
    rng = np.random.default_rng(0)
    for path in sorted(clone.sizes(NCEDC_FOLDER)):
        before, record = int(rng.integers(1200, 2900)), Path(path).stem
        if (side := RECORDS["picks"].get(record, "no")) != "no":
            vertical = np.load(clone.open(path))["data"][P_PICK - before :, 2].astype(np.float32)
            yield Marked(side, record[3:], 100, vertical, [(before / 100, before / 100, "P")])


def beats(clone):
    """Take lead MLII from its fifth minute on, at 120 Hz, with its ventricular beats."""
    import wfdb

    for (side, seconds), names in PATIENTS.items():
        for name in names.split():
            with tempfile.TemporaryDirectory() as folder:
                for file in f"{name}.hea", f"{name}.dat", f"{name}.atr":
                    Path(folder, file).write_bytes(clone.open(f"ecg_data/{file}").getvalue())
                lead = wfdb.rdrecord(f"{folder}/{name}", channel_names=["MLII"]).p_signal[:, 0]
                marks = wfdb.rdann(f"{folder}/{name}", "atr")
            counts = np.round(2000 * resample_poly(lead, 1, 3, padtype="line")).astype(np.int16)
            times = marks.sample[np.isin(marks.symbol, ["V", "E"])] / 360 - _SKIPPED_SECONDS
            events = [(time, time, "ventricular") for time in times if 0 <= time < seconds]
            yield Marked(side, name, 120, counts[120 * _SKIPPED_SECONDS :][: 120 * seconds], events)


def _span(element):
    start = int(element.findtext("Position"))
    return start, start + int(element.findtext("Length"))


def song(clone):
    """Cut the sequences of one bird's first 18 files, at 16 kHz. The last six are the test."""
    folder = "tests/data_for_tests/birdsongrec/Bird0"
    sequences = ElementTree.parse(clone.open(f"{folder}/Annotation.xml")).findall("Sequence")
    for i, sequence in enumerate(sequences):
        file = sequence.findtext("WaveFileName")
        if (number := int(Path(file).stem)) >= 18:
            continue
        sound = soundfile.read(clone.open(f"{folder}/Wave/{file}"), dtype="int16")[0].astype(float)
        counts = np.round(resample_poly(sound[slice(*_span(sequence))], 1, 2)).astype(np.int16)
        events = [
            (*np.divide(_span(note), 32_000), chr(ord("a") + int(note.findtext("Label"))))
            for note in sequence.findall("Note")
        ]
        yield Marked("train" if number < 12 else "test", f"{number}_{i}", 16_000, counts, events)
