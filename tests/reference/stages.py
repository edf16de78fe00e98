"""A disease as a table of stages."""

from collections import namedtuple

import epiwary as ew
from reference.settings import for_each_person, labels_of

# The columns of the six built-in diseases.
SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(4)

# duration: a probability per step, or a Duration. then: a name, or {name: probability}. Both may
# be a By.
Stage = namedtuple(
    "Stage",
    "duration then infectiousness susceptibility visible counted",
    defaults=(0, None, 0, 0, False, False),
)


def built_in(disease):
    after = "susceptible" if isinstance(disease, ew.SIS) else "recovered"
    return {
        "exposed": Stage(getattr(disease, "onset", 0), "infectious"),
        "infectious": Stage(getattr(disease, "recovery", 0), after, 1, 0, True),
        "recovered": Stage(getattr(disease, "waning", 0), "susceptible"),
    }


def own(stage):
    visible = stage.infectiousness > 0 if stage.visible is None else stage.visible
    settings = stage.infectiousness, stage.susceptibility, visible, stage.counted
    return Stage(stage.duration or 0, stage.then, *settings)


def as_probabilities(then):
    then = {then: 1} if isinstance(then, str) else then or {}
    return {name: probability for name, probability in then.items() if probability}


def successors(then):
    """For anyone whom a `By` could describe, even if there is no such person."""
    choices = [*then.values.values(), then.default] if isinstance(then, ew.By) else [then]
    return set().union(*map(as_probabilities, choices))


class Stages(dict):
    """{name: Stage}, with "susceptible" and "immune".

    `duration` and `then` are by name and person.
    """

    def __init__(self, model):
        disease, self.n = model.disease, len(labels_of(model))
        if isinstance(disease, ew.Disease):
            stages = {name: own(stage) for name, stage in disease.stages.items()}
            self.first, self.immune_column = next(iter(stages)), "immune"
        else:
            stages, self.immune_column = built_in(disease), "recovered"
            self.first = "exposed" if hasattr(disease, "onset") else "infectious"
        super().__init__(susceptible=Stage(susceptibility=1), **stages, immune=Stage())
        self.duration, self.then = {}, {}
        for name, stage in self.items():
            self.duration[name] = for_each_person(model, stage.duration)
            self.then[name] = list(map(as_probabilities, for_each_person(model, stage.then)))
        immune = self.immune_column == "immune" and bool(model.initial.immune)
        self.columns = ["susceptible", *stages, *["immune"] * immune]
        self.counted = [name for name in self if self[name].counted]
        self.infection = disease.infection
        self.immediate_reinfection = getattr(disease, "immediate_reinfection", False)
        self.infectious = {name for name in self if self[name].infectiousness > 0}
        self.active = set(self.infectious)
        for _ in self:
            self.active |= {name for name in self if self.active & successors(self[name].then)}

    def of_index_case(self, person, draws):
        name = self.first
        while name not in self.infectious and self.then[name][person]:
            name = draws.weighted(self.then[name][person])
        return name

    def are_final(self, names):
        """Whether nobody is infectious, or in a stage that ends."""
        return not any(
            name in self.active or self.duration[name][person] for person, name in enumerate(names)
        )

    def susceptibility(self, name, ends):
        """In a step that begins in this stage, and may be its last."""
        return 1 if ends and self.immediate_reinfection else self[name].susceptibility

    def visible(self, names):
        return frozenset(person for person, name in enumerate(names) if self[name].visible)

    def counts(self, names):
        shown = [self.immune_column if name == "immune" else name for name in names]
        return tuple(map(shown.count, self.columns))
