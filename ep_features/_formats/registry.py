"""Tell a file's format by its content, and load the optional library that reads it."""

import importlib
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_SIGNATURES = {
    "NumPy array": rb"\x93NUMPY",
    "Parquet": rb"PAR1",
    "WAV": rb"(RIF[FX]|RF64)....WAVE",
    "FLAC": rb"fLaC",
    "MAT": rb"MATLAB \d",
    "EDF": rb"0 {7}.{160}[ \d]\d.[ \d]\d.[\dy]{2}[ \d]\d.[ \d]\d.[ \d]\d[ \d]{8}",
    "BDF": rb"\xffBIOSEMI",
    "miniSEED": rb"[\d \0]{6}[DRQM][ \0].{12}([\x07\x08]|.[\x07\x08])",
    "SAC": rb".{304}([\x06\x07]\0\0\0|\0\0\0[\x06\x07])",
}
_SUFFIXES = {
    ".bdf": "BDF",
    ".edf": "EDF",
    ".flac": "FLAC",
    ".mat": "MAT",  # Version 4 has no signature.
    ".miniseed": "miniSEED",
    ".mseed": "miniSEED",
    ".npy": "NumPy array",
    ".npz": "NumPy archive",
    ".parquet": "Parquet",
    ".sac": "SAC",
    ".wav": "WAV",
    ".xlsx": "Excel",
}
_UNICODE_MARKS = b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"


def format_of(path: Path) -> str:
    """Name a file's format. Its suffix counts only for a file that is neither text nor known."""
    with path.open("rb") as file:
        head = file.read(640)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL) and not (name == "SAC" and _is_wide_text(head)):
            return name
    if head.startswith(b"PK"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return "Excel"
            if any(name.endswith(".npy") for name in archive.namelist()):
                return "NumPy archive"
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an Office file of the old kind. Save it as .xlsx or as CSV.")
    is_text = head and not re.search(rb"[\0-\x08]", head) and head.isascii()
    return "text" if is_text else _SUFFIXES.get(path.suffix.lower(), "text")


def _is_wide_text(head: bytes) -> bool:
    return head.startswith(_UNICODE_MARKS)


def need(module: str, extra: str) -> Any:
    """Import an optional library, or say whether it is absent or broken."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # Such as an OSError for a C library that is absent.
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise ImportError(
                f"This needs {module}. Install it with: pip install 'ep-features[{extra}]'"
            ) from error
        raise ImportError(
            f"This needs {module}, which is installed but fails to import: {error}"
        ) from error


@contextmanager
def parsing(name: str, fatal: str | None = None) -> Iterator[None]:
    """Report whatever a library's parser raises as damage, and its ``fatal`` warnings too."""
    try:
        with warnings.catch_warnings():
            if fatal:
                warnings.filterwarnings("error", f"(?s).*({fatal})")
            yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # Parsers raise anything at all on a bad file.
        raise ValueError(f"it is damaged, or no {name} file: {error}") from error
