"""Seismic waveforms, through ObsPy."""

from datetime import UTC
from pathlib import Path

import numpy as np

from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .signals import Signal

_SAC_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s²", 50: "V"}


class _Seismic(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        """Read miniSEED or SAC. Gaps, and overlaps that disagree, become NaN."""
        obspy = need("obspy", "seismic")
        with (
            path.open("rb") as file,
            parsing(self.name, "[Uu]nexpected end|[Ll]ast record|Not a SEED"),
        ):
            stream = obspy.read(file, format={"miniSEED": "MSEED"}.get(self.name, self.name))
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
                _SAC_UNITS.get(trace.stats.sac.get("idep"), "") if self.name == "SAC" else "counts",
                trace.stats.starttime.datetime.replace(tzinfo=UTC),
                station=trace.stats.station and f"{trace.stats.network}.{trace.stats.station}",
            )
            for trace in stream.merge()
        ]


MSEED = _Seismic(
    "miniSEED", rb"[\d \0]{6}[DRQM][ \0].{12}([\x07\x08]|.[\x07\x08])", (".mseed", ".miniseed")
)
SAC = _Seismic(  # Text in UTF-16 or UTF-32 has such zeros too.
    "SAC",
    rb"(?!\xff\xfe|\xfe\xff|\0\0\xfe\xff).{304}([\x06\x07]\0\0\0|\0\0\0[\x06\x07])",
    (".sac",),
)
