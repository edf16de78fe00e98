"""`@behavior`: a user's function that each person runs, with memory, neighbors and chance."""

import keyword
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self, overload

from epiwary.common import checks
from epiwary.common.components import FrozenDict, checked_call, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.behaviors.base import check_information, check_layer_names
from epiwary.model.behaviors.user_function import UserFunction, plain_function
from epiwary.model.people.personal import By, check_by
from epiwary.model.user_code import bytecode, mistakes, views
from epiwary.model.user_code.views import Views
from epiwary.networks.information import InformationLayer
from epiwary.networks.labels import plain

FirstValue = bool | int | float | By
_NO_STATE = FrozenDict()
_SETTINGS = (
    "state", "every", "information", "compiled", "who", "adoption", "start", "stop", "when",
    "layers",
)  # fmt: skip
# Of the series and the snapshots, in which each variable has a column too.
_COLUMNS = (
    "scenario", "point", "run", "draw", "parameter_draw", "time", "date", "infections",
    "detections", "imported", "doses", "person",
)  # fmt: skip


def _check_first_value(name: str, value: Any) -> Any:
    value = plain(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, int):
        return checks.whole(name, value, low=-(2**53), high=2**53)
    if checks.is_number(value):
        return checks.number(name, value)
    raise InputError(
        f"{name}={show(value)} is not a bool, an int, a float or a By of those; a variable holds "
        "one number for each person"
    )


def _check_state(name: str, value: Any) -> FrozenDict:
    if not isinstance(value, Mapping | None):
        raise InputError(
            f'{name}={show(value)} is not a dict of first values, such as {{"fear": 0.0}}'
        )
    taken = {
        "a field of every person": views.PERSON_FIELDS,
        "a field of the world": tuple(views.WORLD),
        "a setting of every behavior": _SETTINGS,
        "a column of the series or the snapshots": _COLUMNS,
    }
    for key in value or ():
        if not str(key).isidentifier() or keyword.iskeyword(key) or key.startswith("_"):
            raise InputError(f"{name} has the name {show(key)}, which cannot stand in me.NAME")
        for what in (what for what, names in taken.items() if key in names):
            raise InputError(
                f"{name} has a variable {key!r}, which is {what}; give it another name"
            )
    items = (value or {}).items()
    return FrozenDict(
        (key, check_by(f"{name}.{key}", each, _check_first_value)) for key, each in items
    )


def _check_information(name: str, value: Any) -> Any:
    is_names = isinstance(value, str | list | tuple | set)
    return (check_layer_names if is_names else check_information)(name, value)


def _type_of(first: FirstValue) -> type:
    if not isinstance(first, By):
        return type(first)
    found = {*map(type, first._given().values()), *[float] * (first.values is None)}
    return next(kind for kind in (float, int, bool) if kind in found)


@component
class OwnBehavior(UserFunction):
    """A function that each person runs; made by `@behavior`, whose help describes it.

    Calling it with keywords gives a copy with other settings.
    """

    _one_share = "is adopted alike by the ill and the well, and can read me.ill"
    _durations: ClassVar[dict[str, int]] = {"every": 1}
    _decorator = "behavior"
    _arguments = ("me", "others", "world", "rng")
    _reserved = _SETTINGS
    _saved_effects: ClassVar[tuple[str, ...]] = ()  # of one that was loaded, and has no code
    _in_place_of_chance = "use its argument rng: rng.random(), rng.normal() or rng.integers(n)"
    _compiler_advice = "Keep to numbers, loops, lists and math, or run it with compiled=False"

    _: KW_ONLY
    state: Mapping[str, FirstValue] = _NO_STATE
    every: Length = 1
    information: InformationLayer | Sequence[str] | None = None
    compiled: bool = True

    # A dataclass would otherwise compare its fields.
    __eq__, __hash__ = UserFunction.__eq__, UserFunction.__hash__

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("state", _check_state)
        self._check("information", _check_information)
        self._check("compiled", checks.flag)

    def _with(self, changes: Mapping[str, Any]) -> Self:
        """Variables that are not named keep their first values, and a float stays a float."""
        if isinstance(given := changes.get("state"), Mapping):
            state = {**self.state, **given}
            floats = [name for name, kind in self._variables if kind is float]
            state |= {name: float(state[name]) for name in floats if checks.is_number(state[name])}
            changes = {**changes, "state": state}
        made = super()._with(changes)
        vars(made)["_saved_effects"] = self._saved_effects
        return made

    @property
    def _effects(self) -> tuple[str, ...]:
        """The fields besides its variables that it may set."""
        stored = {name for op, name in bytecode.operations(self.function) if op == "STORE_ATTR"}
        return tuple(name for name in views.EFFECTS if name in {*stored, *self._saved_effects})

    @property
    def _variables(self) -> tuple[tuple[str, type], ...]:
        return tuple((name, _type_of(first)) for name, first in self.state.items())

    @property
    def _closes(self) -> bool:  # type: ignore[override]
        return "absent" in self._effects

    @property
    def _information_layer(self) -> InformationLayer | None:
        return None if isinstance(self.information, Sequence) else self.information

    @property
    def _layers_heard(self) -> Sequence[str] | None:
        """The names that `information` gives, if it does."""
        return self.information if isinstance(self.information, Sequence) else None

    @property
    def _reads_others(self) -> bool:
        return self.function is not None and bytecode.uses_argument(self.function, 1)

    @property
    def _debugging_call(self) -> str | None:
        """A function that it calls, and that only plain Python has in full."""
        used = {name for op, name in bytecode.operations(self.function) if op == "LOAD_GLOBAL"}
        return min(used & {"print", "breakpoint"}, default=None)

    @property
    def _is_compiled(self) -> bool:
        return self.compiled and self._debugging_call is None

    def _attributes_named(self) -> list[str]:
        firsts = [each.attribute for each in self.state.values() if isinstance(each, By)]
        return [*super()._attributes_named(), *firsts]

    def _views(self, model: Any) -> Views:
        graph, attributes = model.disease.graph, self._attributes_read(model._frame())
        return Views(self._variables, self._effects, (*graph.nodes, graph.immune), (*attributes,))

    def _check_code(self) -> None:
        """Refuse what both Python and Numba would run without a word."""
        function = self.runnable()
        given = function.__code__.co_varnames[: len(self._arguments)]
        for name, expected in zip(given, self._arguments, strict=True):
            if name != expected and name in self._arguments:
                raise InputError(
                    f"{self._subject} has its arguments in another order; begin it with "
                    f"def {self.name}({', '.join(self._arguments)})"
                )
        for name, _ in self.keywords:
            if name in views.PERSON_FIELDS:
                raise InputError(
                    f"{self._subject} has a parameter {name!r}, which is a field of every person; "
                    "give it another name"
                )
        for name in (*self.state, *views.EFFECTS):
            if bytecode.is_only_assigned(function, name):
                raise InputError(
                    f"{self._subject} sets {name}, a local variable that it never reads; write "
                    f"{given[0]}.{name}{mistakes.line_of(function, 'STORE_FAST', name)}"
                )


def check_names(path: str, behavior: OwnBehavior, model: Any) -> None:
    """Each name in a model must mean one thing."""
    graph = model.disease.graph
    taken = dict.fromkeys([*graph.nodes, graph.immune], "a stage")
    for index, other in enumerate(model.behaviors):
        if isinstance(other, OwnBehavior) and path != f"behaviors.{index}":
            taken |= dict.fromkeys(other.state, f"a variable of {other.name} (behaviors.{index})")
    columns = [f"new_{name}" for name in graph.counted]
    columns += ["aware" for each in model.behaviors if each.name == "SpreadingAwareness"]
    for kind, names in (("variable", behavior.state), ("parameter", dict(behavior.keywords))):
        for name in names:
            is_column = kind == "variable" and name in columns
            if what := taken.get(name, "a column of the series" * is_column):
                raise InputError(
                    f"{behavior._subject} ({path}) has a {kind} {name!r}, which is also {what}; "
                    "give it another name"
                )


@overload
def behavior(
    function: Callable[..., None],
    /,
    *,
    state: Mapping[str, FirstValue] | None = ...,
    every: Length = ...,
    information: Any = ...,
    compiled: bool = ...,
) -> OwnBehavior: ...
@overload
def behavior(
    *,
    state: Mapping[str, FirstValue] | None = ...,
    every: Length = ...,
    information: Any = ...,
    compiled: bool = ...,
) -> Callable[[Callable[..., None]], OwnBehavior]: ...
@checked_call
def behavior(
    function: Any = None,
    /,
    *,
    state: Mapping[str, FirstValue] | None = None,
    every: Length = 1,
    information: Any = None,
    compiled: bool = True,
) -> Any:
    """Make a function `f(me, others, world, rng)` a behavior, with memory, neighbors and chance.

    A round is made at the start of steps 0, `every`, 2·`every`, and so on. In it the function is
    called once for each person who adopts the behavior. Every call sees the others as they were
    before the round, so the order of the calls does not matter.

    `me` is the person. The function can read and set their variables, which `state` names, and
    these four fields. They are back at 1, 1, 1 and False when a round begins, and what the function
    leaves in them acts until the next round:

    - `me.susceptibility`, a factor on their chance of being infected by a contact.
    - `me.infectiousness`, a factor on their chance of infecting by a contact.
    - `me.activity`, a factor on their contacts. It can exceed 1 only on `ActivityDriven`.
    - `me.absent`: if True, they have no contacts.

    These fields can only be read:

    - `me.stage`, the name of their stage, as in `me.stage == "recovered"`.
    - `me.ill`, whether they are visibly ill.
    - `me.detected`, whether a test has detected them since the last round.
    - `me.vaccinated`, whether they have had a dose.
    - `me.attributes`, their numeric attributes, as in `me.attributes.age`; NaN if missing.
    - `me.person`, their position among the network's labels.

    `others` is a sequence of the person's neighbors. On a temporal network it has those whom they
    have met since the last round, and `Mixing` gives nobody. Each has the variables, the fields
    that can only be read, and the `weight` of the pair's contacts.

    `world` describes everyone. All but `step` are shares of all people:

    - `world.step`, and `world.prevalence`, the visibly ill.
    - `world.share["recovered"]`, those in a stage.
    - `world.entered["recovered"]`, the entries into a stage since the last round.
    - `world.detected`, the detections since the last round.
    - `world.mean["fear"]`, the mean of a variable before this round.

    `rng` has `random()`, `normal()` and `integers(n)`. Its numbers come from the run's seed.

    Numba compiles the function, and any that it calls, in a second or two. So keep to numbers,
    loops, lists and `math`: write `sum([… for …])` with its brackets, and the names in
    `world.share["…"]` as plain text in quotes.

    Each variable's mean is a column of `result.series`, and gives the outcomes `final_NAME` and
    `steady_NAME`. To watch one run, simulate with `every=1, snapshots=1`, and then call
    `result.animate("run.gif", outcome="fear")`.

    Args:
        function: The function. Its further parameters, each with a default, become settings that
            can be swept and fitted, as in "behaviors.0.alarm".
        state: A dict from the names of each person's variables to their first values: a bool, an
            int, a float, or a `By`. A variable keeps that type, so write 0.0 for a float.
        every: The steps between two rounds, or a duration such as "1d".
        information: Who the `others` are, if not the contacts in all layers: a static network, or
            a list of the names of layers.
        compiled: False runs the function as plain Python, with the same results but far more
            slowly, so that `print` and `pdb` work.

    Returns:
        A behavior. Calling it with keywords gives a copy with other settings: the function's own
        parameters, the four above, and the `who`, `adoption`, `start`, `stop`, `when` and `layers`
        of any behavior.

    Example:
        >>> import epiwary as ew
        >>> @ew.behavior(state={"fear": 0.0})
        ... def caution(me, others, world, rng, fading=0.9):
        ...     me.fear *= fading
        ...     for other in others:
        ...         if other.ill:
        ...             me.fear = 1.0
        ...     me.susceptibility = 1 - 0.8 * me.fear
        >>> model = ew.Model(ew.Ring(100, 2), ew.SIR(0.3, 0.1), behaviors=[caution(fading=0.5)])
        >>> model.behaviors[0]
        caution(fading=0.5, state={'fear': 0.0})
    """
    settings: dict[str, Any] = {
        "state": state,
        "every": every,
        "information": information,
        "compiled": compiled,
    }
    if function is None:
        return lambda function: behavior(function, **settings)
    made = OwnBehavior._of(plain_function(function, "behavior", 'state={"fear": 0.0}'), **settings)
    made._check_code()
    return made
