"""Write the periodicities of a series as a short table, a row for each family."""

from collections.abc import Iterator

import pandas as pd

from .._analysis.periodicities.find import KINDS
from .._utils.notes import note
from ..plotting._trace import Trace, rounded

_MOST_PER_KIND = 5
_OWN_ROW = 0.05  # A harmonic with this share of the variance heads a family of its own.


def list_ordinates(table: pd.DataFrame, trace: Trace) -> Iterator[str]:
    """Give each significant ordinate a line."""
    for row in table.itertuples():
        yield (
            f"  level {row.level:g}: period {trace.name_period(row.frequency)}, "
            f"frequency {row.frequency:.4g}, p = {row.pvalue:.2g}"
        )


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _family_row(members: pd.DataFrame, family: float, trace: Trace) -> dict[str, object]:
    """Describe the lines of one kind in one family, by its fundamental if that is among them."""
    strongest = members.iloc[0]
    own = members[members["frequency"] == family]
    head = own.iloc[0] if len(own) else strongest
    sidebands = members["spacing"].dropna()
    n_harmonics = int(((members["frequency"] != family) & members["spacing"].isna()).sum())
    parts = [_counted(n_harmonics, "harmonic")] if n_harmonics else []
    if len(sidebands):
        spacing = rounded(sidebands.iloc[0], 3)
        parts.append(f"{_counted(len(sidebands), 'sideband')} spaced {spacing}")
    if len(own) and head["harmonic"] > 1:
        parts.append(
            f"itself harmonic {head['harmonic']} of {trace.name_period(head['fundamental'])}"
        )
    description = ", ".join(parts)
    if own.empty:
        description += f", of {rounded(family, 5)}"
    return {
        "period": trace.name_period(head["frequency"]),
        "frequency": rounded(head["frequency"], 5),
        "p-value": f"{strongest['pvalue']:.2g}",
        "kind": head["kind"],
        "level": head["level"],
        "amplitude": rounded(head["amplitude"], 3),
        "share": f"{head['share']:.0%}" if head["share"] >= 0.005 else "<1%",
        "lines": len(members),
        "family": description,
    }


def _families(table: pd.DataFrame) -> pd.Series:
    """Return the frequency of the line that heads each line's family."""
    heads = table["fundamental"].copy()
    is_strong = (table["share"] >= _OWN_ROW) & (table["kind"] == "mean")
    for strong in table[is_strong].sort_values("harmonic").itertuples():
        is_multiple = table["harmonic"] % strong.harmonic == 0
        heads[is_multiple & (table["fundamental"] == strong.fundamental)] = strong.frequency
    of_carriers = table["carrier"].map(dict(zip(table["frequency"], heads, strict=True)))
    return of_carriers.where(table["carrier"].notna() & ~is_strong, heads)


def list_families(
    table: pd.DataFrame, kinds: list[str], significance: float, trace: Trace
) -> Iterator[str]:
    """List the strongest families of each of these kinds, given the lines of every kind."""
    n_found = len(table)
    table = table.assign(family=_families(table))[table["kind"].isin(kinds)]
    unit = f"; frequencies are in {trace.frequency_unit}" if len(table) else ""
    yield f"{len(table)} significant at {significance:g}{unit}"
    rows = []
    n_left = 0
    for kind in KINDS:
        groups = list(table[table["kind"] == kind].groupby("family", sort=False))
        if kind == "mean":
            groups.sort(key=lambda group: -group[1]["share"].max())
        rows += [_family_row(members, family, trace) for family, members in groups[:_MOST_PER_KIND]]
        n_left += len(groups[_MOST_PER_KIND:])
    if rows:
        shown = pd.DataFrame(rows)
        notes = shown.pop("family")  # pandas would align this text to the right.
        lines = shown.to_string(index=False).splitlines()
        for line, family in zip(lines, ["family" if notes.any() else "", *notes], strict=True):
            yield f"{line}  {family}".rstrip()
    if n_found > len(table):
        note(f"`kind` leaves out {n_found - len(table)} significant line(s) of other kinds")
    if n_left:
        yield f"and {n_left} weaker families. `table` saves every line."
