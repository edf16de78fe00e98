"""A disease as a table of stages."""

from collections import namedtuple

import epiwary as ew

# The columns of the six built-in diseases.
SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(4)

# duration: a probability per step, or a Duration. then: {name: probability}.
Stage = namedtuple(
    "Stage", "duration then infectiousness susceptibility visible", defaults=(0, {}, 0, 0, False)
)


def built_in(disease):
    after = "susceptible" if isinstance(disease, ew.SIS) else "recovered"
    return {
        "exposed": Stage(getattr(disease, "onset", 0), {"infectious": 1}),
        "infectious": Stage(getattr(disease, "recovery", 0), {after: 1}, 1, 0, True),
        "recovered": Stage(getattr(disease, "waning", 0), {"susceptible": 1}),
    }


def own(stage):
    then = {stage.then: 1} if isinstance(stage.then, str) else stage.then or {}
    visible = stage.infectiousness > 0 if stage.visible is None else stage.visible
    then = {name: probability for name, probability in then.items() if probability}
    return Stage(stage.duration or 0, then, stage.infectiousness, stage.susceptibility, visible)


class Stages(dict):
    """{name: Stage}, with "susceptible" and "immune"."""

    def __init__(self, model):
        disease = model.disease
        if isinstance(disease, ew.Disease):
            stages = {name: own(stage) for name, stage in disease.stages.items()}
            self.first, self.immune_column = next(iter(stages)), "immune"
        else:
            stages, self.immune_column = built_in(disease), "recovered"
            self.first = "exposed" if hasattr(disease, "onset") else "infectious"
        super().__init__(susceptible=Stage(susceptibility=1), **stages, immune=Stage())
        immune = self.immune_column == "immune" and bool(model.initial.immune)
        self.columns = ["susceptible", *stages, *["immune"] * immune]
        self.infection = disease.infection
        self.immediate_reinfection = getattr(disease, "immediate_reinfection", False)
        self.infectious = {name for name in self if self[name].infectiousness > 0}
        self.active = set(self.infectious)
        for _ in self:
            self.active |= {name for name in self if self.active & set(self[name].then)}

    def of_index_case(self, draws):
        name = self.first
        while name not in self.infectious and self[name].then:
            name = draws.weighted(self[name].then)
        return name

    def are_final(self, names):
        """Whether nobody is infectious, or in a stage that ends."""
        return not any(name in self.active or self[name].duration for name in names)

    def susceptibility(self, name, ends):
        """In a step that begins in this stage, and may be its last."""
        return 1 if ends and self.immediate_reinfection else self[name].susceptibility

    def sources(self, met, names):
        """{person: (weight, infectiousness)} for the infectious among some contacts."""
        return {
            other: (weight, self[names[other]].infectiousness)
            for other, weight in met.items()
            if names[other] in self.infectious
        }

    def risk(self, factor, sources):
        escapes = 1
        for weight, infectiousness in sources.values():
            escapes *= max(1 - self.infection * infectiousness * factor, 0) ** weight
        return 1 - escapes

    def visible(self, names):
        return frozenset(person for person, name in enumerate(names) if self[name].visible)

    def counts(self, names):
        shown = [self.immune_column if name == "immune" else name for name in names]
        return tuple(map(shown.count, self.columns))
