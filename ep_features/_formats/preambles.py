"""What stands above a table: astropy's ECSV, and the settings of instruments."""

import re

_ECSV = re.compile(r"# %ECSV .*\n(?:(?:#.*)?\n)*")
_FIELD = r"\b{}: *(?:'([^']*)'|([^,}}\n]*))"
_RATE = re.compile(
    r"(?:delta_?[xt]|\bfs\b|sampl\w*[ _]?(?:rate|freq|interval|period))[^\d\n]{0,30}"
    r"\d[\d.,]*(?:e[-+]?\d+)?(?: ?(?:k?Hz|[mu]?s)\b)?",
    re.IGNORECASE,
)
_HERTZ = re.compile(r"(?:\bat )?\d[\d.,]* ?k?Hz\b", re.IGNORECASE)


def _field(name: str, text: str) -> str:
    found = re.search(_FIELD.format(name), text)
    return (found[1] or found[2] or "").strip() if found else ""


def without_ecsv(text: str) -> tuple[str, str | None]:
    """Turn ECSV's preamble into a row of units, with as many lines. Also return its delimiter."""
    if not (preamble := _ECSV.match(text)):
        return text, None
    names, _, body = text[preamble.end() :].partition("\n")
    delimiter = "," if re.search(r"(?m)^# delimiter: *['\"]?,", preamble[0]) else " "
    described = re.search(r"(?ms)^# datatype:\n(.*?)(?:^# \w|\Z)", preamble[0])
    columns = re.split(r"(?m)^# - ", described[1] if described else "")[1:]
    units = [_field("unit", column) for column in columns]
    header = [names, delimiter.join(f'"{unit}"' for unit in units)] if any(units) else [names]
    blank = "\n" * (preamble[0].count("\n") + 1 - len(header))
    return blank + "\n".join([*header, body]), delimiter


def quoted_rate(preamble: str) -> str:
    """Return a sentence that quotes what some settings seem to say of the rate, or nothing."""
    if not (found := _RATE.search(preamble) or _HERTZ.search(preamble)):
        return ""
    words = " ".join(found[0].rstrip(".,").split())
    return f" It says {words!r}, but only times or `sampling_rate` give a rate."
