"""EDF and BDF, through edfio."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .signals import Signal


class _Edf(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        """Read EDF or BDF, in physical units."""
        edfio, start = need("edfio", "eeg"), None
        with parsing(self.name, "[Ii]ncomplete|truncat|header indicates"):
            edf = (edfio.read_bdf if self.name == "BDF" else edfio.read_edf)(path)
            continuous = not edf.reserved.endswith("+D") or edf.is_continuous
            with suppress(ValueError):  # The date is anonymised.
                start = datetime.combine(edf.startdate, edf.starttime)
            signals = [
                Signal(s.label, s.data, s.sampling_frequency, s.physical_dimension, start)
                for s in edf.signals
            ]
        if not continuous:
            raise ValueError(
                f"it is a discontinuous {self.name}+D file. Export each part as a file."
            )
        return signals


EDF = _Edf(
    "EDF",
    rb"0 {7}.{160}[ \d]\d.[ \d]\d.[\dy]{2}[ \d]\d.[ \d]\d.[ \d]\d[ \d]{8}",
    (".edf",),
)
BDF = _Edf("BDF", rb"\xffBIOSEMI", (".bdf",))
