"""Four options against influenza in a made-up school, in Python and as a scenario file."""

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary import Duration, Stage

OPTIONS = {"runs": 40, "seed": 1, "every": "1d", "by": "class", "individuals": True}
SCENARIO = """
runs = 40
seed = 1
every = "1d"
by = "class"
individuals = true
attributes = "pupils.csv"

[network]
kind = "ContactNetwork"
path = "contacts.csv"
as_week = true

[initial]
at = "uniform"

[disease]
kind = "Disease"
infection = 0.03

[disease.stages.exposed]
duration = { kind = "Duration", mean = "2d", shape = 4 }
then = { early = 0.75, silent = 0.25 }

[disease.stages.early]
duration = { kind = "Duration", mean = "1d", shape = 4 }
then = "ill"
infectiousness = 1
visible = false

[disease.stages.ill]
duration = { kind = "Duration", mean = "3d", shape = 4 }
then = "recovered"
infectiousness = 1

[disease.stages.silent]
duration = { kind = "Duration", mean = "4d", shape = 4 }
then = "recovered"
infectiousness = 0.5
visible = false

[disease.stages.recovered]
"""
COMPARED = [
    """
[compare."as usual"]
behaviors = []
""",
    """
[compare.caution]
behaviors = [{ kind = "ContactAwareness", strength = 50, window = "2d" }]
""",
    """
[compare."stay home"]
behaviors = [
    { kind = "SymptomTesting", probability = 0.8, delay = "4h" },
    { kind = "Isolation", duration = "5d" },
]
""",
    """
[compare."close the class"]
behaviors = [
    { kind = "SymptomTesting", probability = 0.8, delay = "4h" },
    { kind = "Isolation", duration = "5d" },
    { kind = "GroupClosure", by = "class", cases = 2, within = "3d", duration = "6d" },
]
""",
]


def write_files(folder, options):
    """Two school days of 30 pupils in three classes, and a scenario with the first `options`."""
    random, rows = np.random.default_rng(0), 1200
    first = random.integers(30, size=rows)
    classmate = first // 10 * 10 + (first + random.integers(1, 10, rows)) % 10
    second = np.where(random.random(rows) < 0.85, classmate, (first + 11) % 30)
    time = 86_400 * random.integers(2, size=rows) + 28_800 + 20 * random.integers(1440, size=rows)
    contacts = pd.DataFrame({"t": time, "i": first + 500, "j": second + 500}).sort_values("t")
    contacts.to_csv(folder / "contacts.csv", index=False)
    pupils = {"id": range(500, 530), "class": np.repeat(["1A", "1B", "2A"], 10)}
    pd.DataFrame(pupils).to_csv(folder / "pupils.csv", index=False)
    (folder / "school.toml").write_text(SCENARIO + "".join(COMPARED[:options]))


def models(folder, options):
    stages = {
        "exposed": Stage(Duration("2d", shape=4), then={"early": 0.75, "silent": 0.25}),
        "early": Stage(Duration("1d", shape=4), then="ill", infectiousness=1, visible=False),
        "ill": Stage(Duration("3d", shape=4), then="recovered", infectiousness=1),
        "silent": Stage(
            Duration("4d", shape=4), then="recovered", infectiousness=0.5, visible=False
        ),
        "recovered": Stage(),
    }
    school = ew.Model(
        ew.read_contacts(folder / "contacts.csv").as_week(),
        ew.Disease(0.03, stages),
        attributes=ew.read_attributes(folder / "pupils.csv"),
        initial=ew.Initial(at="uniform"),
    )
    stay_home = [ew.SymptomTesting(0.8, delay="4h"), ew.Isolation("5d")]
    closure = ew.GroupClosure("class", cases=2, within="3d", duration="6d")
    behaviors = {
        "as usual": [],
        "caution": [ew.ContactAwareness(50, window="2d")],
        "stay home": stay_home,
        "close the class": [*stay_home, closure],
    }
    names = list(behaviors)[:options]
    return {name: school.replace({"behaviors": behaviors[name]}) for name in names}
