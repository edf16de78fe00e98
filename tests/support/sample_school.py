"""A small school with awkward names, and a comparison on it that records everything."""

import functools

import numpy as np
import pandas as pd

import epiwary as ew

STAGES = ["$x$", "<b>", "=1+1", "_x"]
CLASSES = ["$y$", "<i>", "=2+2", "_y"]


@functools.cache
def school():
    random = np.random.default_rng(0)
    first = random.integers(40, size=1200)
    second = (first + random.integers(1, 40, size=1200)) % 40
    hours = 24 * random.integers(5, size=1200) + random.integers(9, 16, size=1200)
    table = pd.DataFrame({"t": 3600 * hours, "i": first, "j": second})
    latent, ill, silent, recovered = STAGES
    stages = {
        latent: ew.Stage(ew.Duration("1d"), then={ill: 0.75, silent: 0.25}),
        ill: ew.Stage(ew.Duration("3d", shape=4), then=recovered, infectiousness=1),
        silent: ew.Stage(1 / 48, then=recovered, infectiousness=0.5, visible=False),
        recovered: ew.Stage(),
    }
    return ew.Model(
        ew.read_contacts(table, repeat="7d"),
        ew.Disease(0.15, stages),
        initial=ew.Initial(count=2),
        attributes=pd.DataFrame({"class": CLASSES * 10}),
    )


@functools.cache
def compared():
    home = school().replace({"behaviors": [ew.SymptomTesting(0.8), ew.Isolation("3d")]})
    models = {"as usual": school(), "stay home": home}
    return ew.compare(models, runs=60, seed=1, every="1d", by="class", individuals=True)
