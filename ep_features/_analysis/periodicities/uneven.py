"""The periodicities of a series with uneven times."""

import numpy as np

from ..._utils.notes import warn
from ..sinusoids import Line
from .lines import Question
from .sizes import Size, kind_by_waves, sizes
from .tails import Finding
from .uneven_lines import can_find, find_uneven_lines, normal_scores

_MEAN_SHARE = 0.7  # Of the significance. The spread has the rest.


def _finding(line: Line, kind: str, level: float) -> Finding:
    return Finding(line, {"mean": 0.5, "lower tail": 1 - level}.get(kind, level), kind)


def search_uneven(
    times: np.ndarray, values: np.ndarray, levels: np.ndarray, question: Question, rate: float
) -> tuple[list[Finding], list[Size]]:
    """Search the values, and then the spread of what their lines leave."""
    question = question._replace(share=_MEAN_SHARE if levels.size else 1.0)
    means, rest, rival = find_uneven_lines(times, values, question)
    if not (means or can_find(times, question)):
        warn(
            f"With {len(times)} points, even a clear cycle in this band can seldom be significant. "
            "It takes more points, or a narrower band."
        )
        return [], []
    if means and rival:
        warn(
            f"The cycle at the frequency {means[0].frequency * rate:.6g} may be an alias: at these "
            f"times, one at {rival * rate:.6g} fits nearly as well."
        )
    findings = [Finding(line, 0.5, "mean") for line in means]
    if levels.size and rest.std() > 1e-6 * values.std():
        spread, level = normal_scores(abs(rest - np.median(rest))), levels.max()
        asked = question._replace(share=1 - _MEAN_SHARE)
        for line in find_uneven_lines(times, spread, asked).lines:
            near = [x for x in means if abs(x.frequency - line.frequency) * np.ptp(times) < 1]
            own = sum((x.amplitude * np.exp(2j * np.pi * x.frequency * times)).real for x in near)
            kind = kind_by_waves(times, rest + own, line.frequency, level)
            if kind.endswith("tail"):  # The lines of the mean there are only that tail's pull.
                findings, rest = [x for x in findings if x.line not in near], rest + own
            findings.append(_finding(line, "variance" if kind == "mean" else kind, level))
    known = [Size(x.line.amplitude, x.line.power) for x in findings if x.kind == "mean"]
    return findings, sizes(findings, times, rest, known)
