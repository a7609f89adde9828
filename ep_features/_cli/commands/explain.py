"""``ep-features explain``."""

import argparse

import numpy as np

from ... import explain
from ..._analysis.differences import plain
from ..._formats.errors import naming
from ..._formats.outputs import picture_format, replacing, write_table
from ..._formats.registry import recognise
from ..._model.record import record_of
from ..._utils.arguments import check_integer
from ..inputs import data_files, open_model, read_data
from ..spelling import as_flags
from ..telling import Teller

_MOST_PRINTED = 10


def _is_cut(arguments: argparse.Namespace) -> bool:
    """Whether the data is cut into windows. A file that may hold many series is, only if asked."""
    if arguments.file.is_dir() or arguments.window or arguments.step or arguments.channels:
        return True
    with naming(arguments.file):
        return not recognise(arguments.file).format.holds_panels


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Explain a saved model on some series, print the findings, and save the figure."""
    most, form = (
        check_integer("--max-series", arguments.max_series, 2),
        picture_format(arguments.output),
    )
    outputs = [path for path in (arguments.output, arguments.table) if path]
    with replacing(*outputs, inputs=[arguments.model, *data_files(arguments)]) as (picture, *table):
        from matplotlib.figure import Figure

        model = open_model(arguments.model, arguments)
        record = record_of(model) if _is_cut(arguments) else None
        data = read_data(arguments, needs_labels=False, record=record)
        teller.tell(data.notes)
        if len(data) > most:
            teller.tell([f"{most} of the {len(data)} series were drawn; see --max-series."])
            rows = np.random.default_rng(arguments.seed).choice(len(data), most, replace=False)
            data = data[np.sort(rows)]
        options = dict(n_jobs=arguments.n_jobs, verbose=not arguments.quiet)
        why = explain(model, data, random_state=arguments.seed, **options)
        print(as_flags(str(why)))
        if len(why.table):
            shown = why.table.head(_MOST_PRINTED).fillna({"channel": ""})
            print(shown.to_string(index=False, na_rep="", float_format=plain))
        figure = Figure(layout="constrained")
        why.plot(figure)
        figure.savefig(picture, dpi=110, format=form)
        if table:
            write_table(why.table, table[0])
    print(f"Saved {' and '.join(map(str, outputs))}")
