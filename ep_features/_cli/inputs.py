"""Translate the options about data into the library's arguments."""

import argparse

from .._recordings.dataset import DataRequest
from .._recordings.groups import Grouping
from .options import dialect


def channels(words: list[str] | None) -> list[str | int] | None:
    """Turn words of ``--channels`` into names, and numbers from 1 into places from 0."""
    names = [name.strip() for word in words or [] for name in word.split(",")]
    return [int(x) - 1 if x.isdecimal() and int(x) else x for x in names] or None


def data_request(arguments: argparse.Namespace) -> DataRequest:
    """Collect the options that say how to read labelled series."""
    return DataRequest(
        window=arguments.window,
        step=arguments.step,
        channels=channels(arguments.channels),
        labels=arguments.labels,
        grouping=Grouping(getattr(arguments, "groups", None), arguments.group_pattern),
        join_components=arguments.join_components,
        dialect=dialect(arguments),
        verbose=not arguments.quiet,
        label=arguments.label,
        folds=getattr(arguments, "folds", None),
        samples=arguments.samples,
        unequal_lengths=arguments.unequal_lengths,
    )
