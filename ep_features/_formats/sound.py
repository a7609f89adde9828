"""Sound files, through soundfile."""

import re
from pathlib import Path

from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .signals import Signal


class _Sound(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        """Read WAV or FLAC, as shares of the full scale."""
        soundfile = need("soundfile", "audio")
        with path.open("rb") as file, parsing(self.name), soundfile.SoundFile(file) as sound:
            # libsndfile reads a cut file as a shorter one, and says so only in its log.
            cut = re.search(r"data : (\d+) \(should be (\d+)", sound.extra_info)
            if cut and int(cut[2]) < int(cut[1]) < 0x7FFF0000:  # Streams claim the greatest size.
                raise ValueError(f"it has {cut[2]} of its {cut[1]} bytes of samples.")
            data, rate = sound.read(always_2d=True), float(sound.samplerate)
        return [Signal(str(i), row, rate, "full scale") for i, row in enumerate(data.T)]


WAV = _Sound("WAV", rb"(RIF[FX]|RF64)....WAVE", (".wav",))
FLAC = _Sound("FLAC", rb"fLaC", (".flac",))
