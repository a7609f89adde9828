"""Sound files, through soundfile."""

import io
import os
import re
import shutil
import tempfile
import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._utils.notes import warn
from . import lazy
from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .signals import Signal

_KILOBITS = {
    True: (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),  # MPEG 1.
    False: (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_RATES = 44_100, 48_000, 32_000
_DIVISORS = {3: 1, 2: 2, 0: 4}  # Of those rates, by the version.
_FRAME_OR_TAG = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb].|ID3[\x02-\x04]\0.{5}", re.DOTALL)
_BLOCK = 2**20  # Frames. Reading in blocks trusts no count in a header.
_STREAMED = 0x7FFF0000  # A writer that cannot go back claims about the greatest size.
_UNKNOWN = 2**62  # libsndfile gives more frames than this where it has no count.
_MP3_PADDING = 0.3  # Seconds. An encoder adds a few frames, which a decoder takes off.


def _frame(head: bytes) -> tuple[int, float]:
    """Return the bytes and the seconds of the layer III frame that starts so, or zeros."""
    version = head[1] >> 3 & 3
    bits = head[2] >> 4
    rate = head[2] >> 2 & 3
    if bits in (0, 15) or rate == 3:
        return 0, 0.0
    samples = 1152 if version == 3 else 576
    hertz = _RATES[rate] // _DIVISORS[version]
    size = samples * 125 * _KILOBITS[version == 3][bits - 1] // hertz + (head[2] >> 1 & 1)
    return size, samples / hertz


def mp3_seconds(data: bytes) -> float:
    """Add up the frames. One counts only if another follows it, since any bytes may look alike."""
    at = 0
    total = 0.0
    while found := _FRAME_OR_TAG.search(data, at):
        if found[0].startswith(b"ID3"):
            at = found.end() + sum(x << 7 * i for i, x in enumerate(reversed(found[0][6:])))
            continue
        size, seconds = _frame(found[0])
        if size and _FRAME_OR_TAG.match(data, found.start() + size):
            at = found.start() + size
            total = total + seconds
        else:
            at = found.start() + 1
    return total


def ogg_streams(data: bytes) -> int:
    """Count the pages that begin a stream of sound."""
    return len(re.findall(rb"OggS\0\x02\0{8}.{13,14}(?:\x01vorbis|OpusHead)", data, re.DOTALL))


def _ogg_is_whole(data: bytes) -> bool:
    """Whether the last page is all there, and is marked as the end of its stream."""
    page = data[data.rfind(b"OggS\0") :]
    if len(page) < 27:
        return False
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])


def _read_samples(sound: Any) -> np.ndarray:
    blocks = [sound.read(_BLOCK, always_2d=True)]
    while len(blocks[-1]) == _BLOCK:
        blocks.append(sound.read(_BLOCK, always_2d=True))
    data = np.empty((sum(map(len, blocks)), sound.channels))
    at = 0
    while blocks:
        block = blocks.pop(0)
        data[at : at + len(block)] = block
        at += len(block)
    return data


def _warn_of_the_rest(path: Path, sound: Any, n_read: int) -> None:
    """Warn if a file holds more than was read, or less than it says."""
    seconds = n_read / sound.samplerate
    mend = "Convert it to WAV or FLAC to have all of it."
    if sound.format == "MP3" and (held := mp3_seconds(path.read_bytes())) > seconds + _MP3_PADDING:
        warn(f"{path.name} holds {held:.1f} s, but only {seconds:.1f} s can be read. {mend}")
    elif sound.format == "OGG" and (count := ogg_streams(path.read_bytes())) > 1:
        warn(f"{path.name} holds {count} recordings, but only the first can be read. {mend}")
    elif n_read < (0.9 if sound.format == "MP3" else 1) * sound.frames < _UNKNOWN or (
        sound.format == "OGG" and not _ogg_is_whole(path.read_bytes())
    ):
        warn(f"{path.name} may be cut short: it ends after {n_read:,} samples.")


def _decoder(file: IO[bytes]) -> Any:
    """Open a file at its start, to be read forwards."""

    class Stream(need("soundfile", "audio").SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            return False  # Else it seeks after each read, which fails if the length is unknown.

    # Given a descriptor, libsndfile calls no Python code, in which Ctrl-C would be lost. It
    # closes the descriptor even if it fails, so it gets a copy.
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    sound = Stream(os.dup(file.fileno()))
    # libsndfile reads a cut file as a shorter one, and says so only in its log.
    cut = re.search(r"(?:data|SSND|Size|riff) +: (\d+) \(should be (\d+)", sound.extra_info)
    if cut and int(cut[2]) < int(cut[1]) < _STREAMED:
        sound.close()
        raise ValueError(f"it has {cut[2]} of its {cut[1]} bytes of samples.")
    return sound


def _skip(sound: Any, most: int) -> int:
    """Pass over frames, and return how many there were."""
    count = 0
    size = max(_BLOCK // sound.channels, 1)
    while got := len(sound.read(min(most - count, size), "int16")):
        count += got
    return count


class _Pieces:
    """The frames of an open file. Not all formats can seek exactly, so going back starts over."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self._name = name
        self._file = file
        self._at = _UNKNOWN
        self._sound: Any = None
        weakref.finalize(self, file.close)

    def __call__(self, start: int, stop: int) -> np.ndarray:
        with parsing(self._name):
            if start < self._at:
                self._sound = _decoder(self._file)
                self._at = 0
            _skip(self._sound, start - self._at)
            frames = self._sound.read(stop - start, always_2d=True)
            self._at = stop
            if len(frames) < stop - start:
                raise ValueError(f"it ends after {start + len(frames):,} samples.")
        return frames.T


def _channels(rows: Any, sound: Any) -> list[Signal]:
    rate = float(sound.samplerate)
    return [Signal(str(i), row, rate, "full scale") for i, row in enumerate(rows)]


class _Sound(Format):
    swaps_warnings = False

    def _open(self, path: Path) -> IO[bytes]:
        return path.open("rb")

    def _check_size(self, path: Path) -> None:
        """Refuse a file that is larger than its format can describe."""

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        self._check_size(path)
        with parsing(self.name), self._open(path) as file, _decoder(file) as sound:
            data = _read_samples(sound)
            _warn_of_the_rest(path, sound, len(data))
            return _channels(data.T, sound)

    def open_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        self._check_size(path)
        with parsing(self.name), ExitStack() as stack:
            file = stack.enter_context(self._open(path))
            with _decoder(file) as sound:
                if sound.frames * sound.channels <= lazy.FEW_VALUES:
                    rows = list(_read_samples(sound).T)
                    length = len(rows[0])
                else:
                    length = _skip(sound, _UNKNOWN)  # No count in a header is trusted.
                    rows = lazy.lazy_rows(_Pieces(self.name, file), sound.channels, length)
                    stack.pop_all()
                _warn_of_the_rest(path, sound, length)
                return _channels(rows, sound)


class _Wav(_Sound):
    """libsndfile believes the size of the samples, so it is checked against the file first."""

    def _check_size(self, path: Path) -> None:
        size = path.stat().st_size
        with path.open("rb") as file:
            if size - 8 >= 2**32 and file.read(3) == b"RIF":
                raise ValueError(
                    f"its size is {size:,} bytes, past the 4 GiB that a WAV header can count. "
                    "Convert it to RF64, W64 or FLAC, with a tool that ignores the header's length."
                )

    def _open(self, path: Path) -> IO[bytes]:
        total = path.stat().st_size
        with path.open("rb") as file:
            kind = file.read(12)[:4]
            order: Any = "big" if kind == b"RIFX" else "little"
            while len(chunk := file.read(8)) == 8 and chunk[:4] != b"data":
                file.seek((int.from_bytes(chunk[4:], order) + 1) // 2 * 2, io.SEEK_CUR)
            first = file.tell()
            # RF64 keeps its sizes in a chunk of their own.
            riff_at, size_at, width = (20, 28, 8) if kind == b"RF64" else (4, first - 4, 4)
            file.seek(size_at)
            size = int.from_bytes(file.read(width), order)
            held = total - first
            file.seek(first + min(size, max(held, 0)))
            rest = file.read(4096).lstrip(b"\0")
        if len(chunk) == 8 and held < size and (width == 8 or size < _STREAMED):
            raise ValueError(f"it has {held} of its {size} bytes of samples.")
        is_chunk = (
            re.match(rb"[A-Za-z_][\w ]{3}", rest) and int.from_bytes(rest[4:8], order) < total
        )
        if len(chunk) < 8 or len(rest) < 8 or is_chunk or rest.startswith((b"ID3", b"TAG", b"APE")):
            return path.open("rb")
        warn(
            f"{path.name} has {held:,} bytes of samples, not the {size:,} in its header. "
            "All were read."
        )
        mended = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        with path.open("rb") as file:
            shutil.copyfileobj(file, mended)
        for place, value in (riff_at, total - 8), (size_at, held):
            mended.seek(place)
            mended.write(value.to_bytes(width, order))
        mended.seek(0)
        return mended


WAV = _Wav("WAV", rb"(RIF[FX]|RF64)....WAVE", (".wav",))
FLAC = _Sound("FLAC", rb"fLaC", (".flac",))
OGG = _Sound("Ogg", rb"OggS\0", (".ogg", ".opus"))
MP3 = _Sound("MP3", rb"ID3[\x02-\x04]\0|\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xeb]", (".mp3",))
AIFF = _Sound("AIFF", rb"FORM....AIF[FC]", (".aif", ".aiff"))
OTHER_SOUND = _Sound(
    "AU, CAF, W64 or other sound",
    rb"\.snd\0|dns\.|caff\0|riff\.\x91|NIST_1A\n|Creative Voice|\x64\xa3[\x01-\x04]\0"
    rb"|2BIT|FORM....(8S|16)",
)
