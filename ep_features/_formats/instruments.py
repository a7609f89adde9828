"""The formats that instruments write, each through its field's library."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from .registry import need, parsing
from .signals import Signal

_SAC_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s²", 50: "V"}


def read_seismic(path: Path, kind: str) -> list[Signal]:
    """Read miniSEED or SAC. Gaps, and overlaps that disagree, become NaN."""
    obspy = need("obspy", "seismic")
    with path.open("rb") as file, parsing(kind, "[Uu]nexpected end|[Ll]ast record|Not a SEED"):
        stream = obspy.read(file, format={"miniSEED": "MSEED"}.get(kind, kind))
    stream.traces = [t for t in stream if t.stats.sampling_rate and t.data.dtype.kind in "iuf"]
    rates = {(trace.id, trace.stats.sampling_rate) for trace in stream}
    if len(rates) > len(dict(rates)):
        raise ValueError(f"a channel changes its sampling rate: {sorted(rates)}.")
    for trace in stream:
        trace.data = trace.data.astype(float)
    return [
        Signal(
            trace.id,
            np.ma.filled(trace.data, np.nan),
            trace.stats.sampling_rate,
            _SAC_UNITS.get(trace.stats.sac.get("idep"), "") if kind == "SAC" else "counts",
            trace.stats.starttime.datetime.replace(tzinfo=UTC),
        )
        for trace in stream.merge()
    ]


def read_edf(path: Path, kind: str) -> list[Signal]:
    """Read EDF or BDF, in physical units."""
    edfio, start = need("edfio", "eeg"), None
    with parsing(kind, "[Ii]ncomplete|truncat|header indicates"):
        edf = (edfio.read_bdf if kind == "BDF" else edfio.read_edf)(path)
        continuous = not edf.reserved.endswith("+D") or edf.is_continuous
        with suppress(ValueError):  # The date is anonymised.
            start = datetime.combine(edf.startdate, edf.starttime)
        signals = [
            Signal(s.label, s.data, s.sampling_frequency, s.physical_dimension, start)
            for s in edf.signals
        ]
    if not continuous:
        raise ValueError(f"it is a discontinuous {kind}+D file. Export each part as a file.")
    return signals


def read_sound(path: Path, kind: str) -> list[Signal]:
    """Read WAV or FLAC, as shares of the full scale."""
    soundfile = need("soundfile", "audio")
    with path.open("rb") as file, parsing(kind), soundfile.SoundFile(file) as sound:
        # libsndfile reads a cut file as a shorter one, and says so only in its log.
        cut = re.search(r"data : (\d+) \(should be (\d+)", sound.extra_info)
        if cut and int(cut[2]) < int(cut[1]) < 0x7FFF0000:  # Streams claim the greatest size.
            raise ValueError(f"it has {cut[2]} of its {cut[1]} bytes of samples.")
        data, rate = sound.read(always_2d=True), float(sound.samplerate)
    return [Signal(str(i), row, rate, "full scale") for i, row in enumerate(data.T)]
