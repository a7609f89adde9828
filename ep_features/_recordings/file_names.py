"""Find the file that a table names, and write a file's name where only text can go."""

import filecmp
import os
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath


def as_text(name: str | Path) -> str:
    """Spell out the bytes of a name that are not UTF-8, which no table can hold."""
    return str(name).encode(errors="surrogateescape").decode(errors="backslashreplace")


def some(items: Sequence[object], most: int = 10) -> str:
    """List the first items for a message, and count the rest."""
    names = [repr(x.as_posix() if isinstance(x, Path) else str(x)) for x in items[:most]]
    listed = ", ".join(names)
    return f"{listed} and {len(items) - most} more" if len(items) > most else listed


def _parts(name: str) -> tuple[str, ...]:
    return PurePosixPath(unicodedata.normalize("NFKC", name).replace("\\", "/")).parts


def _spellings(parts: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Yield a file's path as it is, then in any case, then without its suffix."""
    folded = tuple(part.casefold() for part in parts)
    yield from (parts, folded, (*folded[:-1], PurePosixPath(folded[-1]).stem))


def _agreement(name: str, file: Path) -> int:
    """Count the folders above a file that a name has right, going up."""
    given, own = (_parts(x.casefold())[-2::-1] for x in (name, as_text(os.path.abspath(file))))
    return sum(takewhile(bool, map(str.__eq__, given, own)))


class FileFinder:
    """Find the file that a table names.

    The table may give more or less of the path, use backslashes, or lack the suffix or the case.
    What it gives above the ``root`` may be another machine's folders.
    """

    def __init__(self, files: Sequence[Path], root: Path | None = None) -> None:
        self._whole: dict[tuple[int, tuple[str, ...]], list[Path]] = defaultdict(list)
        self._ends: dict[tuple[int, tuple[str, ...]], list[Path]] = defaultdict(list)
        self._by_path = {os.path.abspath(file): file for file in files}
        for file in files:
            own = os.path.relpath(file, root) if root else file
            for tier, parts in enumerate(_spellings(_parts(as_text(own)))):
                self._whole[tier, parts].append(file)
                for start in range(1, len(parts)):
                    self._ends[tier, parts[start:]].append(file)

    def find(self, name: str) -> Path | None:
        """Return the file, or None. A name that fits several is an error."""
        exact = _parts(name)
        folded = tuple(part.casefold() for part in exact)
        for tier, parts in enumerate([exact, folded, folded]):
            longer = (self._whole.get((tier, parts[start:])) for start in range(1, len(parts)))
            found = self._whole.get((tier, parts)) or self._ends.get((tier, parts))
            if found := found or next(filter(None, longer), None):
                if len(found) > 1:
                    raise ValueError(f"{name!r} could be {some(found)}. Give more of its path.")
                return found[0]
        return None

    def _find_from(self, name: str, folder: Path | None) -> Path | None:
        """Look first where the name leads from the table's own folder."""
        there = (folder or Path()) / name.replace("\\", "/")
        if file := self._by_path.get(os.path.abspath(there)):
            return file
        file = self.find(name)
        leads_elsewhere = len(_parts(name)) > 1 and not Path(name).is_absolute()
        if file and leads_elsewhere and os.path.isfile(there) and os.path.isfile(file):
            return file if filecmp.cmp(there, file, shallow=False) else None
        return file

    def find_all(self, names: Collection[str], folder: Path | None) -> dict[str, Path | None]:
        """Return the file of each name in a table. Of rivals, the best fit of folders wins."""
        found = {name: self._find_from(name, folder) for name in names}
        claims: dict[Path, dict[str, int]] = defaultdict(dict)
        for name, file in found.items():
            if file and len(_parts(name)) > 1:
                claims[file][name] = _agreement(name, file)
        for file, scores in claims.items():
            foreign = [x for x, score in scores.items() if score < len(_parts(x)) - 1]
            best = [x for x in foreign if scores[x] == max(scores.values())]
            if len({_parts(x.casefold())[:-1] for x in best}) > 1:
                raise ValueError(f"{some(sorted(best))} could each be {some([file])}.")
            found |= dict.fromkeys(set(foreign) - set(best))
        return found
