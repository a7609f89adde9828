"""Save what a command has made: whole or not at all, and never over an input."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._formats.outputs import TableFile, replacing


def picture_format(path: Path) -> str:
    """Return the format that a picture's suffix names, or refuse it."""
    from matplotlib.backend_bases import FigureCanvasBase

    known = sorted(set(FigureCanvasBase.get_supported_filetypes()) - {"pgf", "raw", "rgba"})
    suffix = path.suffix[1:].lower() or "png"
    if suffix not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path} names no format of picture. Those are: {', '.join(known)}.")
    return suffix


def _files(inputs: Iterable[Any]) -> Iterator[Path]:
    from .._labelled.folders import files_read

    return files_read(Path(path) for path in inputs if path)


class Outputs:
    """A draft for each file that was asked for. None stands for one that was not."""

    def __init__(self, targets: list[Path], drafts: list[Path]) -> None:
        self.drafts = dict(zip(targets, drafts, strict=True))

    def save_table(self, target: Path | None, table: Any) -> None:
        """Write a table as CSV."""
        if target:
            TableFile.save(table, self.drafts[target])

    def save_figure(self, target: Path, figure: Any, dpi: int = 110) -> None:
        """Write a figure in the format that its name asks for."""
        figure.savefig(self.drafts[target], dpi=dpi, format=picture_format(target))

    def __str__(self) -> str:
        return " and ".join(map(str, self.drafts))


@contextmanager
def saving(*targets: Path | None, inputs: Iterable[Any]) -> Iterator[Outputs]:
    """Check the outputs before the work, and deliver them all if it succeeds."""
    asked = [path for path in targets if path]
    with replacing(*asked, inputs=_files(inputs)) as drafts:
        yield Outputs(asked, drafts)


def new_figure(size: tuple[float, float] | None = None) -> Any:
    """Return a figure that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(size, layout="constrained")


def table_and_picture(arguments: Namespace) -> tuple[Path, Path]:
    """Return ``--output`` and ``--plot``. By default the picture goes beside a table in a file."""
    table = arguments.output
    if table.suffix.lower() in (".png", ".pdf", ".svg", ".jpg"):
        raise ValueError(f"--output names the table. For the picture, give --plot {table}.")
    beside = table.with_suffix(".png") if table.suffix else Path(f"{arguments.command}.png")
    picture = arguments.plot or beside
    picture_format(picture)
    return table, picture
