"""Spell the options in a message as the command's flags.

The library's messages name an option as Python has it, in backquotes: `header=True`.
"""

import re
import shlex

# The options that the library's messages name. A flag has the same name, with hyphens.
OPTIONS = """annotation_columns annotations channels cv date_format decimal delimiter encoding
    evenly_spaced folds groups header join_components keep_labels label_column labels
    max_frequency max_size n_jobs nan_policy pattern samples sampling_rate states step timezone
    tolerance trusted unequal_lengths window""".split()  # noqa: SIM905
_OTHER_FLAGS = {"label_column": "--label", "trusted": "--trust"}
_PHRASES = {
    "`cv=False`": "--no-cv",
    "`header=True`": "--header yes",
    "`header=False`": "--header no",
}
_OPTION = re.compile(rf"`({'|'.join(OPTIONS)})(?:=([^`]*))?`")


def _spell(match: re.Match[str]) -> str:
    name, value = match.groups()
    if match[0] in _PHRASES:
        return _PHRASES[match[0]]
    flag = _OTHER_FLAGS.get(name, "--" + name.replace("_", "-"))
    if value in (None, "True"):
        return flag
    if value.startswith("{"):
        value = re.sub(r'"(\w+)": "(.*)"', r"\1=\2", value[1:-1])
    return flag + " " + shlex.quote(value.strip("'\""))


def as_flags(message: str) -> str:
    """Respell each option in a message."""
    return _OPTION.sub(_spell, message)
