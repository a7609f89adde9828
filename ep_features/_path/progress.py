"""The one kind of progress bar."""

from tqdm import tqdm


def progress_bar(total: int, title: str, unit: str, verbose: bool) -> tqdm:
    """Return a bar that shows only if ``verbose``."""
    layout = "{l_bar}{bar}| {n:.0f}/{total} " + unit + " [{elapsed}<{remaining}]"
    return tqdm(total=total, desc=title, bar_format=layout, disable=not verbose)
