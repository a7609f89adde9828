"""
Can a network choose its own levels?
====================================

The expectile periodogram is a torch layer too, and its levels can be trained with the rest.

Here the classes differ only in how fast their spread cycles. The noise has a long tail below and a
short one above, so the cycle shows most clearly at high levels. The network starts with one level
near the mean, where it sees little, and has to find that out.
"""

import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from ep_features.nn import ExpectilePeriodogram

rng = np.random.default_rng(0)
y = np.arange(600) % 2
phase = np.arange(200) / np.where(y, 10, 14)[:, None] + rng.uniform(size=(600, 1))
X = (1 - rng.exponential(size=(600, 200))) * (1 + 0.5 * np.cos(2 * np.pi * phase))
X, y = torch.tensor(X, dtype=torch.float32), torch.tensor(y)


def train(trainable):
    torch.manual_seed(0)
    layer = ExpectilePeriodogram(200, [0.7], trainable=trainable, method="fft", max_frequency=0.2)
    network = nn.Sequential(layer, nn.Flatten(), nn.BatchNorm1d(40), nn.Linear(40, 2))
    levels = dict(params=layer.parameters(), lr=0.03)
    optimizer = torch.optim.Adam([levels, dict(params=network[1:].parameters())], lr=0.01)
    path = []
    for _ in range(150):
        rows = torch.randint(400, (64,))
        optimizer.zero_grad()
        nn.functional.cross_entropy(network(X[rows]), y[rows]).backward()
        optimizer.step()
        path.append(layer.levels.item())
    is_right = network.eval()(X[400:]).argmax(dim=1) == y[400:]
    return path, is_right.float().mean().item()


# %%
# Train it twice, and test both on the 200 series that neither has seen.

figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for name, trainable in ("Fixed", False), ("Learnt", True):
    path, accuracy = train(trainable)
    print(f"{name}: level {path[-1]:.2f}, accuracy {accuracy:.2f}")
    ax.plot(path, label=f"{name}, with an accuracy of {accuracy:.2f}")
ax.set(title="The level during training", xlabel="Step", ylabel="Level", ylim=(0.5, 1))
ax.legend()
plt.show()
