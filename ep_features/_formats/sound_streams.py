"""Count what an MP3 or an Ogg file holds. libsndfile may stop early, and does not say so."""

import re

_KILOBITS = {
    True: (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),  # MPEG 1.
    False: (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_RATES = 44_100, 48_000, 32_000
_DIVISORS = {3: 1, 2: 2, 0: 4}  # Of those rates, by the version.
_FRAME_OR_TAG = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb].|ID3[\x02-\x04]\0.{5}", re.DOTALL)


def _frame(head: bytes) -> tuple[int, float]:
    """Return the bytes and the seconds of the layer III frame that starts so, or zeros."""
    version, bits, rate = head[1] >> 3 & 3, head[2] >> 4, head[2] >> 2 & 3
    if bits in (0, 15) or rate == 3:
        return 0, 0.0
    samples, hertz = 1152 if version == 3 else 576, _RATES[rate] // _DIVISORS[version]
    size = samples * 125 * _KILOBITS[version == 3][bits - 1] // hertz + (head[2] >> 1 & 1)
    return size, samples / hertz


def mp3_seconds(data: bytes) -> float:
    """Add up the frames. One counts only if another follows it, since any bytes may look alike."""
    at, total = 0, 0.0
    while found := _FRAME_OR_TAG.search(data, at):
        if found[0].startswith(b"ID3"):
            at = found.end() + sum(x << 7 * i for i, x in enumerate(reversed(found[0][6:])))
            continue
        size, seconds = _frame(found[0])
        if size and _FRAME_OR_TAG.match(data, found.start() + size):
            at, total = found.start() + size, total + seconds
        else:
            at = found.start() + 1
    return total


def ogg_streams(data: bytes) -> int:
    """Count the pages that begin a stream of sound."""
    return len(re.findall(rb"OggS\0\x02\0{8}.{13,14}(?:\x01vorbis|OpusHead)", data, re.DOTALL))
