"""What the arguments of a `@behavior` show, and the words for each wrong use of them.

A view is `me`, `others`, one of those, `world` or `rng`, or a part such as `world.share`. Compiled
code and plain Python have their own forms of each, and both ask here.
"""

from typing import NamedTuple

from epiwary.common.errors import nearest, suggest

FACTORS = ("susceptibility", "infectiousness", "activity")
EFFECTS: dict[str, type] = {**dict.fromkeys(FACTORS, float), "absent": bool}
# Each field has a type, or else is the view with that name.
Fields = dict[str, type | str]
_PERSON: Fields = {
    "stage": str,
    "ill": bool,
    "detected": bool,
    "vaccinated": bool,
    "attributes": "attributes",
    "person": int,
}
PERSON_FIELDS = (*_PERSON, *EFFECTS, "weight")
WORLD: Fields = {
    "step": int,
    "prevalence": float,
    "share": "share",
    "entered": "entered",
    "detected": float,
    "mean": "mean",
}
TABLES = ("share", "entered", "mean")  # which are read as in share["ill"]
DRAWS = ("random", "normal", "integers")


def _declare(name: str) -> str:
    return f'declare it with its first value, as in @behavior(state={{"{name}": 0.0}})'


class Views(NamedTuple):
    """Those of one function in one model."""

    variables: tuple[tuple[str, type], ...]
    effects: tuple[str, ...]  # those that its code sets
    stages: tuple[str, ...]  # by their numbers; the last is where the immune are counted
    attributes: tuple[str, ...]

    def fields(self, view: str) -> Fields:
        variables: Fields = dict(self.variables)
        by_view: dict[str, Fields] = {
            "me": {**variables, **_PERSON, **EFFECTS},
            "other": {**variables, **_PERSON, "weight": float},
            "attributes": dict.fromkeys(self.attributes, float),
            "world": WORLD,
        }
        return by_view.get(view, {})

    def keys(self, table: str) -> list[str]:
        return [*dict(self.variables)] if table == "mean" else [*dict.fromkeys(self.stages)]

    def unknown_field(self, view: str, name: str) -> str:
        fields = self.fields(view)
        if view == "others":
            return f"reads others.{name}, but others is a sequence; write `for other in others:`"
        if view in TABLES:
            return f'reads world.{view}.{name}; write a name in brackets, as in world.{view}["…"]'
        if view == "rng":
            return f"uses rng.{name}; there are rng.random(), rng.normal() and rng.integers(n)"
        if view == "other" and name in EFFECTS:
            hint = "others show only their state, so keep it in a variable too"
        elif view in ("me", "other") and name in self.stages:
            hint = f'write {view}.stage == "{name}"'
        elif view == "world" and name in (*self.stages, *dict(self.variables)):
            hint = f'write world.{"share" if name in self.stages else "mean"}["{name}"]'
        elif view in ("me", "other"):
            meant = nearest(name, fields)
            hint = f"did you mean {meant!r}? If it" if meant else "if it"
            hint += f" is a variable, {_declare(name)}. An attribute is {view}.attributes.{name}"
        else:
            hint = suggest(name, fields)
        return f"uses {view}.{name}, which does not exist; {hint}"

    def unknown_key(self, table: str, key: object) -> str:
        keys, kind = self.keys(table), "one of its variables" if table == "mean" else "a stage"
        hint = suggest(key, keys) if keys else _declare(str(key))
        return f"reads world.{table}[{key!r}], which is not {kind}; {hint}"

    def refused_write(self, view: str, name: str, given: type) -> str | None:
        """Why a value of this type cannot be written to that field; None if it can."""
        if view == "other":
            return (
                f"sets {name} of someone else, but a person can change only themselves; let each "
                "read their others, and set their own variables"
            )
        if view != "me":
            return f"sets {view}.{name}, but only me can be changed"
        settable = {**dict(self.variables), **EFFECTS}
        if name in _PERSON:
            return f"sets me.{name}, which can only be read; it can set {', '.join(settable)}"
        if name not in settable:
            return self.unknown_field(view, name)
        kind = settable[name]
        if given not in (bool, int, float):
            return f"sets me.{name} to something that is not a number"
        if given is float and name == "absent":
            return "sets me.absent to a float; for a probability, write rng.random() < probability"
        if given is float and kind is not float:
            return (
                f"sets me.{name} to a float, but its first value makes it {_A[kind]}; write "
                f'state={{"{name}": 0.0}}, or convert with {kind.__name__}(…)'
            )
        if name in EFFECTS and name not in self.effects:
            return (
                f"sets me.{name} where that cannot be seen; write `me.{name} = …` in the function"
            )
        return None


_A = {bool: "a bool", int: "an int"}
