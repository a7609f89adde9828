"""Scan a table as it comes through a pipe."""

import re
from collections.abc import Generator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._recordings.channels import Choice, are_names
from .._recordings.durations import as_samples
from .._recordings.piped import PipedTable
from .._utils.notes import note
from .._utils.rates import same_rate
from .matching import model_channels, warn_of_unused_rate
from .monitor import Live
from .runs import with_clock
from .scanner import Scanner
from .stream import Block

_NAME = Path("Standard input")
_USUAL_ROWS = 50


class PipedScan:
    """A live scan of a stream of text. It waits for the rows of one window."""

    def __init__(
        self, stream: Any, scanner: Scanner, choice: Choice, dialect: Dialect, clock: bool
    ) -> None:
        record = scanner.record
        size = record.window or _USUAL_ROWS
        with suppress(ValueError):  # A duration may need the rate that the rows will give.
            size = as_samples("window", scanner.options.window, record.sampling_rate, 2) or size
        with naming(_NAME):
            self.table = PipedTable(stream, dialect, size)
            self._places = self._choose(scanner, choice)
            first = self.table.signals[self._places[0]]
            if clock and not first.start:
                raise ValueError("it has no start time, so its windows have no clock times.")
        self._start = first.start
        self._clock = clock
        rate = first.rate or dialect.sampling_rate
        # A few rounded stamps give the rate less well than a whole file's would.
        if same_rate(rate, record.sampling_rate, self.table.rate_error):
            rate = record.sampling_rate
        warn_of_unused_rate(rate, dialect)
        names = [self.table.signals[i].name for i in self._places]
        self._live = Live(scanner, scanner.plan(rate), names)

    def _choose(self, scanner: Scanner, choice: Choice) -> list[int]:
        """Match the channels. With no header, they may be just the model's, in its order."""
        signals = self.table.signals
        wanted = scanner.record.channel_names or []
        places = [i for i, signal in enumerate(signals) if not signal.aside]
        is_bare = not (choice.wanted or any(signal.headings for signal in signals))
        mentioned = [x for x in re.findall(r"[^\s#,;]+", " ".join(self.table.top)) if x in wanted]
        if not (is_bare and len(places) == len(wanted)) or mentioned not in ([], wanted):
            return model_channels(scanner.record, signals, choice)
        if faults := [signals[i].fault for i in places if signals[i].fault]:
            raise ValueError(faults[0])
        if len(wanted) > 1 and are_names(wanted):
            note(f"With no header, the columns are taken as {wanted}.")
        return places

    def _blocks(self) -> Generator[Block, None, None]:
        for piece in self.table.pieces(self._places):
            yield from self._live.push(piece)
        yield from self._live.close()

    def blocks(self) -> Generator[Block, None, None]:
        """Yield rows as soon as they are final, until the stream ends."""
        with naming(_NAME), closing(self._blocks()) as blocks:
            for windows, events in blocks:
                windows = with_clock(windows, self._start if self._clock else None)
                yield Block(windows, None if events is None else with_clock(events, self._start))
