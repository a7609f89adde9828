"""A training's report as one web page: the facts that it needs, and their rendering."""

import base64
import io
import math
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from .._labelled.dataset import Dataset
from .._model.parts import parts
from .._model.record import is_ours
from .._recordings.channels import are_names
from .._recordings.file_names import as_text
from .._scanning.predictors import NOVEL
from .classification import class_names, with_bounds
from .task import Evaluation, Study, Task
from .units import as_named

_MOST_CASES = 8
_RECORD = "task", "window", "sampling_rate", "per", "sensitivity", "tolerance"


def _case_names(table: pd.DataFrame, data: Dataset) -> list[str]:
    """Name each row of some predictions, so that a reader can look it up."""
    if "start" not in table:
        return [as_text(x) for x in table["file" if "file" in table else "group"]]
    if data.files is None or (len(set(data.files)) == 1 and not np.any(data.starts)):
        return [f"Series {i}" for i in table.index]
    unit = " s" if data.sampling_rate else " samples"
    starts = table.get("start_time", pd.Series("", table.index))
    return [
        f"{file}, from {clock or f'{start:.10g}{unit}'}"
        for file, start, clock in zip(table["file"], table["start"], starts, strict=True)
    ]


def _worst(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Return the answers that were most wrong, as they are to be shown."""
    if "value" in table:
        order = np.argsort(-abs(table["value"] - table["true"]).to_numpy(), kind="stable")
        table = table.iloc[order[:_MOST_CASES]]
        shown = dict(Truth=table["true"].map("{:.4g}".format))
        shown["Answer"] = table["value"].map("{:.4g}".format)
    elif study.record.task == "outlier_detector":
        table = table[table["label"] == NOVEL]
        table = (table.sort_values("score") if "score" in table else table)[:_MOST_CASES]
        shown = dict(Truth=table["true"], Answer=table["label"])
    else:
        table = table[table["true"] != table["label"]]
        shown = {}
        names = class_names(study)
        if (positive := study.record.positive) is not None and f"p_{positive}" in table:
            shares = table[f"p_{positive}"]
            heading = f"Probability of {names[positive]}"
            # Misses and false alarms take turns, each from the surest.
            wrongness = shares.where(table["true"] == positive, 1 - shares)
            wrongness = wrongness.groupby(table["true"].to_numpy()).rank(method="first")
        else:
            rows = table.to_dict("records")
            shares = wrongness = pd.Series([x.get(f"p_{x['true']}") for x in rows], dtype=float)
            heading = "Probability of the truth"
        order = np.argsort(wrongness.to_numpy(), kind="stable")[:_MOST_CASES]
        table = table.iloc[order]
        shown = dict(Truth=table["true"].map(names), Answer=table["label"].map(names))
        if shares.notna().any():
            shown[heading] = shares.iloc[order].map("{:.2f}".format)
    columns = {name: list(values) for name, values in shown.items()}
    return pd.DataFrame({"Case": _case_names(table, study.data), **columns})


def _section(name: str, task: Task, study: Study, evaluation: Evaluation) -> dict[str, Any]:
    """Gather what the page shows of one label."""
    table = as_named(evaluation.predictions)
    section = dict(name=name, scores=evaluation.scores, beats_chance=evaluation.beats_chance)
    if task.name == "events":
        return section | dict(pictures={task.picture: evaluation.drawn}, lines=evaluation.lines)
    section["worst"] = _worst(table, study)
    if task.name != "classifier":
        return section | dict(pictures={task.picture: table})
    names = class_names(study)
    pictures = {task.picture: pd.DataFrame({x: table[x].map(names) for x in ("true", "label")})}
    is_right = (table["true"] == table["label"]).groupby(table["true"].to_numpy())
    counts = {x: (names[x], int(rows.sum()), len(rows)) for x, rows in is_right}
    section["classes"] = list(counts.values())
    if (positive := study.record.positive) is not None and len(counts) == 2:
        section["positive"] = counts.pop(positive)
        section["negative"] = counts.popitem()[1]
        roc = {f"{x}_{names[positive]}": table[x] == positive for x in ("true", "label")}
        if f"p_{positive}" in table:
            pictures["draw_roc"] = pd.DataFrame(
                roc | {f"p_{names[positive]}": table[f"p_{positive}"]}
            )
    return section | dict(pictures=pictures)


def _model_facts(model: Any) -> dict[str, Any]:
    inner = parts(model)
    views: dict[str, float] = next(
        (x.view_weights_ for x in inner if hasattr(x, "view_weights_")), {}
    )
    return dict(
        views=sorted(views.items(), key=lambda item: -item[1]),
        has_ep=any(is_ours(x) and hasattr(x, "expectiles") for x in inner),
        is_cnn=any(hasattr(x, "image_shape_") for x in inner),
        steps=[type(step).__name__ for _, step in getattr(model, "steps", [("", model)])],
    )


def facts_of(
    task: Task, study: Study, evaluation: Evaluation, model: Any, testing: str, doubts: list[str]
) -> dict[str, Any]:
    """Gather all that the page says, as plain values and tables. It holds none of the samples."""
    data = study.data
    studies = task.studies(study)
    evaluations = evaluation.by_label or dict.fromkeys(studies, evaluation)
    one = getattr(task, "one", task)
    names = study.record.channel_names or []
    return dict(
        {name: getattr(evaluation.record, name) for name in _RECORD},
        **_model_facts(model),
        sections=[_section(x, one, alone, evaluations[x]) for x, alone in studies.items()],
        means=evaluation.scores if evaluation.by_label else None,
        n_windows=len(study.y),
        n_files=0 if data.files is None else len(set(data.files)),
        n_groups=0 if data.groups is None else len(set(study.groups)),
        grouped_by=data._source.grouped_by,
        channels=names if are_names(names) else [],
        testing=testing,
        warnings=doubts,
        notes=[note for note in data.notes if note not in doubts],
        version=__version__,
    )


def _pictures(section: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the kind of each picture, and its bytes as text."""
    from matplotlib.figure import Figure

    from ..plotting import _training

    for kind, table in section["pictures"].items():
        figure = Figure((5, 4.2) if kind in ("draw_confusion", "draw_roc") else (7, 4.2))
        figure.set_layout_engine("constrained")
        getattr(_training, kind)(table, section["scores"], figure.subplots())
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=110, metadata={"Software": None})
        yield kind, base64.b64encode(file.getvalue()).decode()


def _score(scores: dict[str, float], name: str) -> str:
    if name in ("rmse", "false_per_hour") or (name == "baseline" and "rmse" in scores):
        return f"{scores[name]:.4g}"
    return with_bounds(scores, name, 3 if name in ("threshold", "false_alarms") else 2)


def as_html(facts: dict[str, Any]) -> str:
    """Fill in the template, which escapes every value."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.render(facts, pictures=_pictures, score=_score, isnan=math.isnan)
