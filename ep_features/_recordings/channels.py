"""The one way to name and match channels, for messages, options and models."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .._formats.signals import Signal
from .._formats.tables.columns import CLOCK
from .._formats.tables.headed import plain
from .._formats.tables.headings import is_ramp
from .._utils.notes import warn
from .._utils.rates import same_rate

_LABEL = re.compile(
    r"labels?|class(label|name|id)?|category|target|annotations?|stage|activity(id)?"
)
_MOST_CODES = 30
_LEAST_RUN = 20
_LEAST_POINTS = 9
_HEAD = 4096
_MOST_POINTS = 2**18
Channels: TypeAlias = str | int | Sequence[str | int] | None

_SEISMIC = re.compile(r"(?:[^.]{0,8}\.){3}([A-Z\d]{1,3})|([A-Z]{2}[ZNERT123])")
_MOST_LISTED = 40


def _looks(signal: Signal) -> str:
    if _LABEL.fullmatch(plain(signal.name)):
        return "is named like labels"
    head = np.asarray(signal.values[:_HEAD], float)
    if len(head := head[np.isfinite(head)]) < _LEAST_POINTS:
        return ""
    in_table = signal.column is not None
    if not (head % 1).any():
        values = signal.values[:_MOST_POINTS]
        values = values[np.isfinite(values)]
        codes = values[np.r_[True, values[1:] != values[:-1]]]  # One for each run.
        if len(codes) == 1:
            return "is one whole number" if in_table else ""
        if len(codes) * _LEAST_RUN <= len(values) and len(np.unique(codes)) <= _MOST_CODES:
            return "has a few whole numbers in long runs"
    if in_table and signal.rate is None and is_ramp(head, jitter=0.1):
        return "rises evenly"
    return ""


def warn_of_odd_channels(channels: Sequence[tuple[str, Signal]]) -> None:
    """Warn of those among several named channels that may be no measurements. They stay."""
    found = [(name, looks) for name, x in channels if len(channels) > 1 and (looks := _looks(x))]
    if not found:
        return
    listed = ", ".join(f"{name} {looks}" for name, looks in found)
    message = (
        f"Some channels may be labels or a clock: {listed}. To leave one out, give `channels` "
        "its name after a '!'."
    )
    if any(looks == "rises evenly" for _, looks in found):
        message += " Times need a heading with their unit, such as 'time (ms)'."
    warn(message)


def _code(name: str) -> str:
    """Return the last part of a seismic name, such as BHZ in IU.ANMO.00.BHZ, or else nothing."""
    match = _SEISMIC.fullmatch(name)
    return match[1] or match[2] if match else ""


def _component(name: str) -> str:
    letter = name if len(name) == 1 else _code(name)[-1:]
    return letter.translate(str.maketrans("12", "NE"))


def _has_word(wanted: str, name: str) -> bool:
    word = rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])"
    return not wanted.isdecimal() and bool(wanted and re.search(word, name, re.IGNORECASE))


# Whether a channel answers to a name, from the surest way to the loosest.
_Way: TypeAlias = Callable[[str, str], bool]
_SURE: tuple[_Way, ...] = (
    str.__eq__,
    lambda wanted, name: wanted.casefold() == name.casefold(),
    lambda wanted, name: name.casefold().endswith(f".{wanted.casefold()}"),
    lambda wanted, name: bool(_code(wanted)) and _code(wanted) == _code(name),
)


def _same_component(wanted: str, name: str) -> bool:
    return bool(_code(name)) and not wanted.isdecimal() and _component(wanted) == _component(name)


def are_names(names: Sequence[str]) -> bool:
    """Whether these say what the channels are, and not just where they stood in a file."""
    return not all(name.isdecimal() or not name for name in names)


@dataclass(frozen=True)
class Choice:
    """The channels that a caller asked for, if any, and the number from which it counts them."""

    wanted: tuple[str | int, ...] | None = None
    first: int = 0

    @classmethod
    def of(cls, channels: "Channels | Choice") -> "Choice":
        """Take the argument of a Python function. The command passes its own choice through it."""
        if isinstance(channels, Choice):
            return channels
        if channels is None:
            return cls()
        wanted: Any = (
            (channels,) if isinstance(channels, str | int | np.integer) else tuple(channels)
        )
        if not wanted:
            raise ValueError("channels is empty.")
        return cls(wanted)

    @classmethod
    def of_words(cls, words: Sequence[str] | None) -> "Choice":
        """Take the words of a command's option: names, or numbers from 1."""
        names = [name.strip() for word in words or [] for name in word.split(",")]
        if "0" in names:
            if sum(map(str.isdecimal, names)) > 1:
                raise ValueError(f"Channel numbers start at 1; got {','.join(names)}.")
            warn("Channel numbers start at 1, so 0 is taken as the channel that is named '0'.")
        wanted = tuple(int(x) if x.isdecimal() and int(x) else x for x in names)
        return cls(wanted or None, 1)

    def call(self, signals: Sequence[Signal], place: int) -> str:
        """Name a channel as the caller would. One without a name goes by the caller's number."""
        name = signals[place].name
        return str(place + 1) if self.first and not are_names([name]) else repr(name)

    def listing(self, signals: Sequence[Signal], places: Sequence[int] | None = None) -> str:
        """List channels for a message."""
        if places is None:
            places = [i for i, signal in enumerate(signals) if not signal.aside]
        items = []
        for i in places[:_MOST_LISTED]:
            rate = f" at {signals[i].rate:g} Hz" if signals[i].rate else ""
            about = signals[i].fault.rstrip(".") or f"{len(signals[i].values)} points{rate}"
            items.append(self.call(signals, i) + ("" if signals[i].is_live else f" ({about})"))
        listed = ", ".join(items) or "none"
        more = len(places) - _MOST_LISTED
        return f"{listed} and {more} more" if more > 0 else listed

    def _find(self, signals: Sequence[Signal], channel: str | int) -> list[int]:
        """Find a channel by its number or its name, or all those of a named array."""
        places = range(len(signals))
        if isinstance(channel, Integral) and not isinstance(channel, bool):
            place = int(channel) - self.first
            if place in places and (signals[place].column is None or not signals[place].aside):
                return [place]
            if self.first and int(channel) > len(signals):  # A column may be headed 100.
                channel = str(channel)
        if isinstance(channel, str):
            if channel and (found := [i for i in places if signals[i].source == channel]):
                return found
            for way in (*_SURE, _has_word):
                found = [i for i in places if way(channel, signals[i].name)]
                found = found or [i for i in places if channel in signals[i].headings]
                if len(found) > 1:
                    raise ValueError(
                        f"several channels answer to {channel!r}: {self.listing(signals, found)}. "
                        f"Their numbers are {[i + self.first for i in found]}."
                    )
                if found:
                    return found
        shown = channel if str(channel).isdecimal() and self.first else repr(channel)
        raise ValueError(f"it has no channel {shown}. It has {self.listing(signals)}.")

    def find_one(self, signals: Sequence[Signal]) -> int:
        """Return the place of the one column that is wanted, whether or not it holds numbers."""
        places = [i for x in self.wanted or () for i in self._find(signals, x)]
        if len(places) != 1:
            raise ValueError(f"one column must be named; got {self.listing(signals, places)}.")
        return places[0]

    def _usual(self, signals: Sequence[Signal]) -> list[int]:
        """Take every signal, if they belong together, and name whatever else the file has."""
        places = [i for i, signal in enumerate(signals) if not signal.aside]
        others = [f"{x.name!r} ({x.aside})" for x in signals if x.aside not in ("", CLOCK)]
        if not places:
            faults = [x.fault for x in signals if x.fault and x.column is None]
            raise ValueError(" ".join(["it holds no signal.", *faults[:3]]))
        if len({signals[i].source for i in places}) > 1:
            raise ValueError(
                f"it holds several signals, so choose channels: {self.listing(signals)}."
            )
        if others:
            listed = ", ".join(others[:_MOST_LISTED])
            warn(f"Left out, as no signals: {listed}. `channels` changes that.")
        warn_of_odd_channels([(self.call(signals, i), signals[i]) for i in places])
        return places

    def _checked(self, signals: Sequence[Signal], places: list[int]) -> list[int]:
        for i in places:
            if signals[i].fault:
                raise ValueError(signals[i].fault)
            if places.count(i) > 1:
                raise ValueError(f"the channel {self.call(signals, i)} is chosen twice.")
        if not all(same_rate(signals[i].rate, signals[places[0]].rate) for i in places):
            listing = self.listing(signals, places)
            raise ValueError(f"its rates differ, so choose channels of one rate: {listing}.")
        return places

    def choose(self, signals: Sequence[Signal]) -> list[int]:
        """Return the places of the wanted channels, or else of all that are signals."""
        names = {signal.name for signal in signals}
        wanted = []
        unwanted = set()
        for channel in self.wanted or ():
            if isinstance(channel, str) and channel.startswith("!") and channel not in names:
                name = channel[1:].strip()
                is_number = name.isdecimal() and int(name) >= self.first > 0
                unwanted.update(self._find(signals, int(name) if is_number else name))
            else:
                wanted += self._find(signals, channel)
        if not wanted:
            rest = [x._replace(aside=CLOCK) if i in unwanted else x for i, x in enumerate(signals)]
            if not unwanted or not all(x.aside for x in rest):
                wanted = self._usual(rest)
        if not (places := [i for i in wanted if i not in unwanted]):
            raise ValueError("`channels` leaves out every channel.")
        return self._checked(signals, places)

    def match(
        self,
        signals: Sequence[Signal],
        names: Sequence[str],
        *,
        by_number: bool = False,
        any_one: bool = False,
    ) -> list[int]:
        """Return the places of the channels that stand for a model's ``names``, in their order.

        Failing a match by name, chosen channels stand for them in order, and one for one. With
        ``by_number``, names that are numbers are places to take, as they were in training. A
        pairing that is not sure is told, unless ``any_one`` channel will do.
        """
        chosen = None if self.wanted is None else self.choose(signals)
        pool = range(len(signals)) if chosen is None else chosen
        # Among EEG's channels, FPZ would pass for a seismic code.
        is_seismic = chosen is not None or all("." in signals[i].name for i in pool)
        ways = [*_SURE, _has_word]
        if is_seismic:
            ways.append(_same_component)
        if not are_names(names):
            ways = ways[:1] if chosen is None and by_number else []
        for way in ways:
            if places := _assign(names, {i: signals[i].name for i in pool}, way):
                if way not in _SURE:
                    self._tell(signals, places, names, "by name")
                return self._checked(signals, places)
        places = self.choose(signals) if chosen is None else chosen
        own = [signals[i].name for i in places]
        is_unnamed = not any(names) or (not are_names(names) and not are_names(own))
        if len(own) == len(names) and (chosen is not None or len(own) == 1 or is_unnamed):
            if are_names(names) and (len(own) > 1 or (are_names(own) and not any_one)):
                self._tell(signals, places, names, "by position")
            return places
        needed = f"the channels {list(names)}" if are_names(names) else f"{len(names)} channel(s)"
        if len(own) >= len(names):
            advice = " Choose channels."
        elif any(signal.is_live for signal in signals):
            advice = ""
        else:
            advice = " If each component is a file of its own, pass `join_components=True`."
        calls = ", ".join(self.call(signals, i) for i in places)
        raise ValueError(f"it has the channels [{calls}], where {needed} must be.{advice}")

    def _tell(
        self, signals: Sequence[Signal], places: list[int], names: Sequence[str], how: str
    ) -> None:
        pairs = (f"{self.call(signals, i)} as {x!r}" for i, x in zip(places, names, strict=True))
        warn(f"Channels were paired {how}: {', '.join(pairs)}.")


def _assign(names: Sequence[str], own: dict[int, str], way: _Way) -> list[int] | None:
    """Give each name its only channel. A name that repeats takes as many, in their order."""
    places: list[int] = []
    for k, name in enumerate(names):
        found = [i for i, each in own.items() if way(name, each)]
        if len(found) != names.count(name):
            return None
        places.append(found[names[:k].count(name)])
    return places if len(set(places)) == len(places) else None


def set_aside(signals: list[Signal], place: int) -> list[Signal]:
    """Keep the column of states from being a channel."""
    fault = f"its column {signals[place].name!r} holds the states, so it cannot be a channel."
    return [
        x._replace(aside=CLOCK, fault=fault) if i == place else x for i, x in enumerate(signals)
    ]
