"""The public repositories that the tasks are cut from, each at a fixed commit."""

import io
import subprocess
from pathlib import Path
from typing import NamedTuple

LARGEST_FILE = 2**22  # Bytes. The tasks were cut from copies that lack any larger file.


class Source(NamedTuple):
    """A repository on GitHub."""

    name: str
    commit: str
    terms: str

    @property
    def url(self):
        """Where to fetch it."""
        return f"https://github.com/{self.name}.git"


NCEDC = Source(
    "AI4EPS/PhaseNet",
    "62005c6195638f88d077f8870ea895971062715a",
    "MIT licence (Zhu and Beroza, 2019); picked by the analysts of the NCEDC",
)
CEB = Source(
    "miguelj-neves/CEB", "c26efe1d76d902141693b0be8e5f1277ed47e519", "no licence is stated"
)
CWRU = Source(
    "XiongMeijing/CWRU-1",
    "06ee2dbb5a323ace727a1d6ba97421869c8540b5",
    "from the Case Western Reserve University Bearing Data Center; no licence is stated",
)
BONN = Source(
    "RYH2077/EEG-Epilepsy-Datasets",
    "185859ab48bc701c9a10f6bb2b5f76d8e28e4003",
    "from the University of Bonn (Andrzejak et al., 2001); for research and education only",
)
CINC = Source(
    "Enei7/ECG2Text-AF",
    "b1060827f8514ef3c90dad5b9d27614582184b00",
    "PhysioNet/CinC Challenge 2017 (Clifford et al.), labelled by its experts; ODC-By",
)
MIT_BIH = Source(
    "lxysl/mit-bih_ecg_recognition",
    "6a1964c07733d59765334bb4cc28660254810a60",
    "MIT-BIH Arrhythmia Database (Moody and Mark, 2001), labelled by its cardiologists; ODC-By",
)
FINCH = Source(
    "vocalpy/crowsetta",
    "87c5a4a9eb0b49fd3ca9d789a79998d645bcc271",
    "BirdsongRecognition, labelled by Koumura (2016); CC BY",
)


def _git(folder, *words):
    done = subprocess.run(["git", "-C", folder, *words], capture_output=True, check=False)
    if done.returncode:
        raise OSError(f"git {words[0]} failed in {folder}: {done.stderr.decode().strip()}")
    return done.stdout


class Clone(NamedTuple):
    """The files of a source at its commit. They are read through git, so no checkout matters."""

    folder: Path
    commit: str

    @classmethod
    def of(cls, source, cache, clones=None):
        """Find a source among some clones, or else fetch its one commit into the cache."""
        flat = source.name.replace("/", "+")
        if clones:
            names = f"{flat}/repo", flat, source.name, source.name.partition("/")[2]
            for folder in (clones / name for name in names):
                if folder.is_dir():
                    return cls(folder, source.commit)
        folder = cache / "sources" / flat
        folder.mkdir(parents=True, exist_ok=True)
        _git(folder, "init", "--bare")
        try:
            _git(folder, "cat-file", "-e", source.commit)
        except OSError:
            _git(folder, "fetch", "--depth=1", source.url, f"{source.commit}:refs/heads/used")
        return cls(folder, source.commit)

    def sizes(self, under):
        """Return the size of each file in a folder, in git's order."""
        listing = _git(self.folder, "ls-tree", "-rlz", self.commit, under).decode()
        entries = (entry.split("\t") for entry in listing.split("\0") if entry)
        sizes = {path: about.split()[-1] for about, path in entries}
        return {k: int(x) for k, x in sizes.items() if x.isdecimal() and int(x) < LARGEST_FILE}

    def open(self, path):
        """Return a file's bytes, to be read."""
        return io.BytesIO(_git(self.folder, "cat-file", "blob", f"{self.commit}:{path}"))
