"""Put the exchanges to a model, a batch of series at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._compute.panel import counting_series_from, cut
from .._compute.progress import progress_bar
from .._model.side_by_side import follow_models
from .exchanges import Exchange, Part
from .outputs import ModelOutputs
from .series import Series
from .tiles import ImagePipeline, exchange_cells

_POINTS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Trials:
    """A model, its series and their possible donors."""

    model: Any
    answers: ModelOutputs
    series: Series
    reference: Series
    n_jobs: int | None
    verbose: bool

    def _batches(self, series: Series, count: int) -> Iterator[np.ndarray]:
        size = _POINTS_AT_ONCE // (series.n_channels * int(series.lengths.mean()))
        return cut(np.arange(count), max(size, 1))

    def ask(
        self,
        series: Series,
        rows: np.ndarray,
        change: Callable[[np.ndarray], np.ndarray] = np.array,
    ) -> np.ndarray:
        """Return the model's numbers for some whole series."""
        found = []
        for batch in self._batches(series, len(rows)):
            X = series.for_model([change(x) for x in series.take(rows[batch])], rows[batch])
            with counting_series_from(int(batch[0])):
                found.append(self.answers(self.model, X))
        return np.concatenate(found)

    def _run(self, title: str, tasks: Iterator[partial], n_pairs: int, n_parts: int) -> np.ndarray:
        """Return the numbers, shaped ``(n_parts, n_pairs, n_columns)``, of tasks in batch order."""
        found = []
        with progress_bar(n_pairs * n_parts, title, "exchanges", self.verbose) as bar:
            for block in follow_models(tasks, self.n_jobs):
                found.append(block)
                bar.update(len(block))
        return np.array([np.concatenate(found[i::n_parts]) for i in range(n_parts)])

    def _try_part(self, exchanges: list[Exchange], rows: np.ndarray, part: Part) -> np.ndarray:
        changed = [x for exchange in exchanges for x in exchange(part)]
        return self.answers(self.model, self.series.for_model(changed, rows))

    def of_parts(self, pairs: np.ndarray, parts: list[Part], *, match: bool) -> np.ndarray:
        """Exchange each part in each pair of a series and its donor."""

        def tasks() -> Iterator[partial]:
            for batch in self._batches(self.series, len(pairs)):
                changes = np.flatnonzero(np.diff(self.series.lengths[pairs[batch, 0]])) + 1
                exchanges = [
                    Exchange.of(
                        np.array(self.series.take(run[:, 0])),
                        self.reference.take(run[:, 1]),
                        match=match,
                    )
                    for run in np.split(pairs[batch], changes)
                ]
                yield from (partial(self._try_part, exchanges, pairs[batch, 0], x) for x in parts)

        return self._run("Explain", tasks(), len(pairs), len(parts))

    def _try_cells(self, back: Any, own: Any, theirs: Any, mask: np.ndarray) -> np.ndarray:
        return self.answers(back, exchange_cells(own, theirs, mask))

    def of_cells(self, pairs: np.ndarray, pipeline: ImagePipeline) -> np.ndarray:
        """Exchange the cells of each mask in the images, which are computed once."""
        masks = pipeline.masks()

        def images(series: Series, rows: np.ndarray) -> Any:
            plain = replace(series, for_sktime=False)  # The pipeline is the one inside our plugin.
            return pipeline.front.transform(plain.for_model(series.take(rows), rows))

        def tasks() -> Iterator[partial]:
            for batch in self._batches(self.series, len(pairs)):
                own = images(self.series, pairs[batch, 0])
                theirs = images(self.reference, pairs[batch, 1])
                yield from (partial(self._try_cells, pipeline.back, own, theirs, x) for x in masks)

        return self._run("Tiles", tasks(), len(pairs), len(masks))
