"""The table that ``ep-features plot`` prints."""

import pandas as pd

from .._analysis.periodicities import KINDS
from ..plotting._overview import Trace, rounded
from .streams import say

_MOST_PER_KIND = 5


def _period(frequency: float, trace: Trace) -> str:
    length = rounded(1 / frequency, 3)
    return f"{length} {trace.unit if length == '1' else trace.units}"


def print_fisher(table: pd.DataFrame, heading: str, trace: Trace) -> None:
    """Print each significant ordinate."""
    print(heading)
    for row in table.itertuples():
        print(
            f"  level {row.level:g}: period {_period(row.frequency, trace)}, "
            f"frequency {row.frequency:.4g}, p = {row.pvalue:.2g}"
        )


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _family_row(members: pd.DataFrame, family: float, trace: Trace) -> dict[str, object]:
    """Describe the lines of one kind in one family, by its fundamental if that is among them."""
    strongest, own = members.iloc[0], members[members["frequency"] == family]
    head = own.iloc[0] if len(own) else strongest
    sidebands = members["spacing"].dropna()
    n_harmonics = int(((members["harmonic"] > 1) & members["spacing"].isna()).sum())
    parts = [_counted(n_harmonics, "harmonic")] if n_harmonics else []
    if len(sidebands):
        spacing = rounded(sidebands.iloc[0], 3)
        parts.append(f"{_counted(len(sidebands), 'sideband')} spaced {spacing}")
    description = ", ".join(parts)
    if own.empty:
        description += f", of {rounded(family, 5)}"
    return {
        "period": _period(head["frequency"], trace),
        "frequency": rounded(head["frequency"], 5),
        "p-value": f"{strongest['pvalue']:.2g}",
        "kind": head["kind"],
        "level": head["level"],
        "lines": len(members),
        "family": description,
    }


def print_families(
    table: pd.DataFrame, kinds: list[str], significance: float, trace: Trace
) -> None:
    """Print the strongest families of each of these kinds, given the lines of every kind."""
    fundamentals = dict(zip(table["frequency"], table["fundamental"], strict=True))
    families = table["carrier"].map(fundamentals).fillna(table["fundamental"])
    n_found, table = len(table), table.assign(family=families)[table["kind"].isin(kinds)]
    unit = f"; frequencies are in {trace.frequency_unit}" if len(table) else ""
    print(f"{len(table)} significant at {significance:g}{unit}")
    rows, n_left = [], 0
    for kind in KINDS:
        groups = list(table[table["kind"] == kind].groupby("family", sort=False))
        rows += [_family_row(members, family, trace) for family, members in groups[:_MOST_PER_KIND]]
        n_left += len(groups[_MOST_PER_KIND:])
    if rows:
        shown = pd.DataFrame(rows)
        notes = shown.pop("family")  # pandas would align this text to the right.
        lines = shown.to_string(index=False).splitlines()
        for line, note in zip(lines, ["family" if notes.any() else "", *notes], strict=True):
            print(f"{line}  {note}".rstrip())
    if n_found > len(table):
        say(f"--kind leaves out {n_found - len(table)} significant line(s) of other kinds")
    if n_left:
        print(f"and {n_left} weaker families. --table saves every line.")
