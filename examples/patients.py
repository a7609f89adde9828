"""
Which patients are ill?
=======================

A diagnosis is for a patient, and not for a second of sound. Each of these 90 simulated patients has
six windows, and may have a murmur, a gallop, both or neither. We ask for thresholds that find nine
in ten of those who have each, and then try them on new patients.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ep_features import pool_answers, train_model
from ep_features.io import Dataset, Recording, scan

rate, rng = 200, np.random.default_rng(0)
t = np.arange(6 * rate) / rate


def patient(murmur, gallop):
    depths = rng.uniform(0.1, 0.6, 2) * [murmur, gallop]
    return rng.standard_t(5, len(t)) * (1 + depths @ np.cos(2 * np.pi * np.outer([12, 31], t)))


truth = pd.DataFrame(rng.random((90, 2)) < 0.4, columns=["murmur", "gallop"])
X = np.concatenate([patient(*row).reshape(6, rate) for row in truth.to_numpy()])
patients = np.repeat(truth.index, 6)
data = Dataset(X, truth.loc[patients], patients, rate)
result = train_model(data, per="group", sensitivity=0.9, random_state=0)
print(result)
result.plot()
plt.show()

# %%
# ``result.to_html()`` gives the same as a page to hand over. For new patients, scan their
# recordings and pool the answers. These twenty all have the murmur.

answers = scan(result.model, [Recording(patient(True, False), rate) for _ in range(20)])
diagnoses = pool_answers(result.model, answers, by=answers["file"].to_numpy())
print(f"The murmur was found in {diagnoses['label_murmur'].sum()} of 20 new patients")
