"""A small open town with a behavior of one's own and the other options."""

from support.manual import ROOT

import epiwary as ew
from epiwary.scenarios.reading import read_with

OPTIONS = {"runs": 12, "steps": "100d", "every": "5d", "seed": 1, "reproduction": True}


def masks_with(protection):
    @ew.behavior(state={"fear": 0.0, "fatigue": 0.0})
    def masks(me, others, world, rng, alarm=2000.0, tiring=0.01):
        me.fear = 0.9 * me.fear + 0.1 * alarm * world.share["hospital"]
        for other in others:
            if other.ill:
                me.fear = max(me.fear, 0.3)
        if rng.random() < me.fear * (1 - me.fatigue):
            me.susceptibility, me.infectiousness = 1 - protection, 0.4
            me.fatigue += tiring * (1 - me.fatigue)

    return masks


def models(protection=0.3):
    town = read_with(ROOT / "examples" / "town.toml", ["attributes.n=1000"]).model
    town = town.replace({"importation": ew.Importation(count=2, every="7d"), "initial.count": 0})
    campaign = ew.Vaccination(30, order="age", efficacy=0.6, prevents={"hospital": 0.9}, delay="7d")
    options = {
        "as usual": [],
        "masks": [masks_with(protection)],
        "vaccinate": [campaign],
        "test": [ew.Screening("7d", specificity=0.99), ew.Isolation("7d")],
    }
    return {name: town.replace({"behaviors": each}) for name, each in options.items()}
