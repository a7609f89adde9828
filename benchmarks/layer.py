"""The torch layer: its time beside the transformer's, and whether learning its levels helps.

    python benchmarks/layer.py speed [--device cuda]
    python benchmarks/layer.py levels TASK.npz ... [--steps 400]

A task holds X, y and fold. In each fold, the recipe's network is trained twice from the same first
weights and on the same batches: behind fixed levels, and behind learnt ones.
"""

import argparse
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from ep_features import ExpectilePeriodogramTransformer, make_ep_cnn
from ep_features.nn import ExpectilePeriodogram

SHARED = "expectiles n_frequencies frequency_scale smoothing normalize method prewhiten".split()  # noqa: SIM905
RECIPE = {name: getattr(make_ep_cnn()[0], name) for name in SHARED}
JOBS = {"The images of `make_ep_cnn`": RECIPE, "The paper's exact EP": dict(max_frequency=0.25)}


def milliseconds(job):
    job()
    return 1000 * min(timeit.repeat(job, number=1, repeat=5))


def times(X, options, device):
    transformer = ExpectilePeriodogramTransformer(n_jobs=1, **options).fit(X)
    layer = ExpectilePeriodogram(X.shape[1], **options).to(device)
    x = torch.tensor(X, dtype=torch.float32, device=device, requires_grad=True)
    return {  # Reading a value waits for a GPU.
        "Transformer": milliseconds(lambda: transformer.transform(X)),
        "Layer": milliseconds(lambda: layer(x.detach()).sum().item()),
        "With gradients": milliseconds(
            lambda: torch.autograd.grad(layer(x).square().sum(), x)[0].sum().item()
        ),
    }


def speed(arguments):
    X = np.random.default_rng(0).standard_t(5, (32, arguments.points))
    rows = {name: times(X, options, arguments.device) for name, options in JOBS.items()}
    return pd.DataFrame(rows).T.rename_axis("Milliseconds").round()


def trained(X, codes, seed, steps, trainable):
    """Train a layer and a network together. The recipe gives the scaling and the first weights."""
    start = make_ep_cnn(seed).set_params(cnn__max_epochs=1, cnn__learning_rate=1e-9).fit(X, codes)
    layer = ExpectilePeriodogram(X.shape[1], trainable=trainable, **RECIPE)
    network = start[-1].as_module().train()
    levels = dict(params=layer.parameters(), lr=0.03, weight_decay=0)
    optimizer = torch.optim.AdamW([dict(params=network.parameters()), levels], 3e-3)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    torch.manual_seed(seed)
    x, y = torch.tensor(X), torch.tensor(codes)
    fixed = None if trainable else torch.tensor(start[0].transform(X))
    for _ in range(steps):
        rows = torch.randperm(len(x))[:32]
        images = layer(x[rows]) if fixed is None else fixed[rows]
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(network(images), y[rows]).backward()
        optimizer.step()
        schedule.step()
    return torch.nn.Sequential(layer, network).eval()


def levels(arguments):
    rows = {}
    for path in arguments.tasks:
        with np.load(path) as data:
            X, folds = data["X"].astype(np.float32), data["fold"]
            codes = np.unique(data["y"], return_inverse=True)[1]
        row = rows[path.stem] = {}
        for name, trainable in ("Fixed", False), ("Learnt", True):
            is_right = np.empty(len(X))
            ends = []
            for fold in np.unique(folds).tolist():
                test = folds == fold
                model = trained(X[~test], codes[~test], fold, arguments.steps, trainable)
                with torch.no_grad():
                    is_right[test] = model(torch.tensor(X[test])).argmax(1).numpy() == codes[test]
                    ends.append(model[0].levels.numpy())
            row[name] = round(100 * is_right.mean(), 1)
        row["Mean of the learnt levels"] = ", ".join(f"{x:.2f}" for x in np.mean(ends, axis=0))
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["speed", "levels"])
    parser.add_argument("tasks", nargs="*", type=Path)
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--points", type=int, default=2000)
    parser.add_argument("--steps", type=int, default=400)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    print(dict(speed=speed, levels=levels)[arguments.table](arguments).to_markdown())
