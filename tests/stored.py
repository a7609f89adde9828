"""The samples of stored files. Run this with a new folder's name when a new format is released."""

import pickle
import sys
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union

import ep_features as ep
from ep_features._cli import main
from ep_features.datasets import make_variance_cycles
from ep_features.io import save_model
from ep_features.sktime import (
    ExpectilePeriodogramClassifier,
    ExpectilePeriodogramFeatures,
    MultiscaleExpectileClassifier,
)

STORED = Path(__file__).parent / "data/stored"


def transform_command(folder, output):
    return ["transform", str(folder / "series.npz"), "-q", "--levels", "0.1,0.9", "-o", str(output)]


def models():
    images = make_union(
        ep.ExpectilePeriodogramTransformer([0.1, 0.9], smoothing=ep.ARSmoother(2), flatten=True),
        ep.QuantilePeriodogramTransformer([0.33], smoothing=ep.SplineSmoother(), flatten=True),
        ep.PeriodogramTransformer(smoothing=ep.KernelSmoother(2), log=True, flatten=True),
    )
    small = dict(classifier__trees__n_estimators=3, features__n_scales=2, features__differences=[1])
    return {
        "linear": make_pipeline(images, LogisticRegression()),
        **{
            name: make_pipeline(
                ep.ExpectilePeriodogramTransformer([0.1, 0.9], n_frequencies=4),
                ep.PeriodogramCNNClassifier(name, max_epochs=3, random_state=0),
            )
            for name in ("compact", "paper")
        },
        "recommended": ep.make_ep_classifier(0).set_params(features__expectiles=[0.9], **small),
        "cnn_recipe": ep.make_ep_cnn(0, class_weight="balanced").set_params(cnn__max_epochs=3),
        "sktime_multiscale": MultiscaleExpectileClassifier([0.9], n_estimators=3, random_state=0),
        "sktime_classifier": ExpectilePeriodogramClassifier([0.9], classifier=LogisticRegression()),
        "sktime_features": ExpectilePeriodogramFeatures([0.9]) * LogisticRegression(),
    }


if __name__ == "__main__":
    folder = STORED / sys.argv[1]
    folder.mkdir(parents=True)
    X, y = make_variance_cycles(12, 31, random_state=0)
    X, outputs = X[:, None], {}
    np.savez(folder / "series.npz", X=X, y=y)
    main(transform_command(folder, folder / "images.npz"))
    for name, model in models().items():
        outputs[name] = model.fit(X, y).predict_proba(X)
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(model))
        save_model(model, folder / f"{name}.epf")
    np.savez(folder / "outputs.npz", **outputs)
