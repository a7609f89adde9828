"""Seismic waveforms, through ObsPy."""

import glob
import io
import re
import warnings
from collections import defaultdict
from contextlib import suppress
from datetime import UTC
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.notes import catching_warnings, warn
from .._utils.rates import same_rate
from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .signals import Signal, roundest_rate

_SAC_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s²", 50: "V"}
_SINGLE_PRECISION = 1e-6  # Of a rate, with a few roundings.
_LONGEST_RECORD = 2**16

# In the order in which ObsPy tries them. PICKLE runs code, and CSS names other files to open.
_OTHERS = [
    "GSE2",
    "SEISAN",
    "SACXY",
    "GSE1",
    "Q",
    "SH_ASC",
    "SLIST",
    "TSPAIR",
    "Y",
    "SEGY",
    "SU",
    "SEG2",
    "WIN",
    "AH",
    "PDAS",
    "KINEMETRICS_EVT",
    "GCF",
    "DMX",
    "ALSEP_PSE",
    "ALSEP_WTN",
    "ALSEP_WTH",
    "CYBERSHAKE",
    "KNET",
    "REFTEK130",
    "RG16",
]


def _rate(trace: Any) -> float:
    """ObsPy rounds SAC's interval to microseconds, which is 0.8% off at 48 kHz."""
    rate = 1 / float(trace.stats.sac.delta) if "sac" in trace.stats else trace.stats.sampling_rate
    return roundest_rate(rate, _SINGLE_PRECISION)


def _has_clock(stats: Any) -> bool:
    """ObsPy counts from 1970 where a file has no time. SAC's then has no reference year."""
    return "nzyear" in stats.sac if "sac" in stats else True


def _signals(stream: Any, unit: str = "", numbered: bool = False) -> list[Signal]:
    """Make one signal of each channel's traces. If ``numbered``, each nameless trace is one."""
    channels = defaultdict(list)
    for i, trace in enumerate(stream):
        if trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "iuf" and len(trace):
            channels[str(i) if numbered and not trace.id.strip(".") else trace.id].append(trace)
    signals = []
    for name in sorted(
        channels, key=lambda name: (name.zfill(9) if name.isdecimal() else "", name.split("."))
    ):
        traces = sorted(channels[name], key=lambda trace: trace.stats.starttime)
        rate = _rate(max(traces, key=len))
        stats = traces[0].stats
        others = sorted({each for each in map(_rate, traces) if not same_rate(each, rate)})
        places = np.cumsum([len(trace) for trace in traces[:-1]]).tolist()
        delays = [trace.stats.starttime - stats.starttime for trace in traces[1:]]
        signal = Signal(
            name,
            np.concatenate([trace.data for trace in traces]),
            rate,
            _SAC_UNITS.get(stats.sac.get("idep"), "") if "sac" in stats else unit,
            stats.starttime.datetime.replace(tzinfo=UTC) if _has_clock(stats) else None,
            station=stats.station and f"{stats.network}.{stats.station}",
            resumes=tuple(zip(places, delays, strict=True)),
            fault=f"{name} changes its sampling rate: {[rate, *others]}." if others else "",
        )
        signals.append(signal)
    return signals


class _MiniSeed(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        obspy = need("obspy", "seismic")
        data = path.read_bytes()
        data = data[: len(data.rstrip(b"\0")) + _LONGEST_RECORD]
        with parsing(self.name):
            with catching_warnings(record=True, action="always") as caught:
                stream = obspy.read(io.BytesIO(data), format="MSEED")
            doubts = [
                str(each.message) for each in caught if each.category is not DeprecationWarning
            ]
            # ObsPy passes over what it cannot read. That may only be zeros, which pad a file.
            skips = re.findall(r"skip bytes (\d+) to (\d+)", " ".join(doubts))
            if lost := next((a for a, b in skips if data[int(a) : int(b) + 1].strip(b"\0")), None):
                raise ValueError(f"there is no record at byte {lost}.")
            length = min(trace.stats.mseed.record_length for trace in stream)
            if data[len(data) // length * length :].strip(b"\0") or "nexpected end" in str(doubts):
                raise ValueError("its last record is cut short.")
            signals = _signals(stream, "counts")
        for doubt in dict.fromkeys(x for x in doubts if not re.search("skip bytes|Last record", x)):
            warn(f"{path.name}: {doubt}")
        return signals


class _Sac(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        obspy = need("obspy", "seismic")
        data = path.read_bytes()
        order: Any = "little" if data[304:305].strip(b"\0") else "big"
        version, n_points = (int.from_bytes(data[at : at + 4], order) for at in (304, 316))
        size = 632 + 4 * n_points
        if len(data) < size:
            raise ValueError(f"it is damaged: its npts is {n_points:,}, more than it holds.")
        with parsing(self.name), catching_warnings():
            warnings.filterwarnings("ignore", "Sample spacing")
            # Version 7 repeats some of the header at the end, where ObsPy expects nothing.
            stream = obspy.read(
                io.BytesIO(data[:size] if version == 7 else data),
                format="SAC",
                round_sampling_interval=False,
            )
            return _signals(stream)


class _OtherSeismic(Format):
    def _kind(self, path: Path) -> str | None:
        """Ask each of ObsPy's readers whether the file is its own."""
        need("obspy", "seismic")
        tests = entry_points(name="isFormat")
        for name in _OTHERS:
            for test in tests.select(group=f"obspy.plugin.waveform.{name}"):
                with suppress(Exception), parsing(name), catching_warnings(action="ignore"):
                    if test.load()(str(path)):
                        return name
        return None

    def guesses(self, path: Path) -> bool:
        with suppress(ImportError):
            if self._kind(path):
                return True
        return super().guesses(path)

    def companions(self, path: Path) -> list[Path]:
        return [path.with_suffix(".QBN")] if path.suffix == ".QHD" else []

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        kind = self._kind(path)
        with parsing(kind or self.name):
            if kind is None:
                raise ValueError("ObsPy does not know it.")
            name = glob.escape(str(path.absolute()))
            stream = need("obspy", "seismic").read(name, format=kind, check_compression=False)
            for trace in stream:
                if trace.stats.npts != len(trace.data):
                    raise ValueError(f"it has {len(trace.data)} of {trace.stats.npts} samples.")
            return _signals(stream, numbered=True)


MSEED = _MiniSeed(
    "miniSEED",
    rb"[\d \0]{6}[DRQM][ \0].{12}([\x07\x08]|.[\x07\x08])|\d{6}V 0(05|08|1\d)",  # Or full SEED.
    (".mseed", ".miniseed", ".seed"),
)
SAC = _Sac(  # Text in UTF-16 or UTF-32 has such zeros too.
    "SAC",
    rb"(?!\xff\xfe|\xfe\xff|\0\0\xfe\xff).{304}([\x06\x07]\0\0\0|\0\0\0[\x06\x07])",
    (".sac",),
)
OTHER_SEISMIC = _OtherSeismic(
    "GSE2, SEG-Y or other ObsPy waveform",
    # Those that are text, and would pass for tables. The last is SAC's.
    rb"WID[12] |XW01|TIMESERIES |Origin Time  |DELTA: |43981 |DATASET P"
    rb"|([^\n]{70,80}\n){14}([ \d-]{50}\r?\n){8}",
    (".gse", ".gse2", ".segy", ".sgy", ".su", ".seg2"),
)
