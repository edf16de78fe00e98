"""The commented scenarios that `epiwary new` prints."""

import math
import os
from pathlib import Path
from typing import Any

from epiwary.common import durations
from epiwary.common.errors import InputError

_NIGHT = "2h"
# A first guess that gives an outbreak on most records: this many contacts while infectious, each
# of which infects with this probability.
_INFECTIOUS_CONTACTS, _INFECTION = 20, 0.2

_TEMPLATE = """\
# Run this with:  epiwary run scenario.toml --baseline --out results
# The numbers are a start, not estimates for a real disease: put in your own.

runs = {runs}
seed = 1
# steps = {steps}  # needed where a run might never end: SI, SIS, SIRS, SEIRS
transmissions = 5  # the first runs keep who infected whom

[network]
{network}

[disease]
kind = "SIR"  # or SI, SIS, SIRS, SEIR, SEIRS
infection = {infection:g}  # a probability per contact
recovery = {recovery:g}  # a probability per step: infectious for {period} on average

[initial]
count = {cases}  # index cases; or fraction = 0.01, or people = [...]
# immune = 0.2

# Other kinds: RiskPerception, FadingAwareness, UniformPrecaution, ActivityReduction and
# SocialBubbles. Begin each further behavior with [[behaviors]] again.
[[behaviors]]
kind = "ContactAwareness"
strength = {strength}  # the risk is multiplied by exp(-strength * infectious share of contacts)
window = {window}  # the steps that people remember
# adoption = {{ susceptible = 0.5 }}  # the share of people who do this

# [sweep]
# "behaviors.0.strength" = [0, {weaker}, {strength}]"""


def _fill(network: str, infectious_steps: int, step_seconds: float | None, **values: Any) -> str:
    clock = "" if step_seconds is None else f" ({_format_seconds(infectious_steps * step_seconds)})"
    return _TEMPLATE.format(
        network=network,
        recovery=1 / infectious_steps,
        period=f"{infectious_steps:,} steps{clock}",
        steps=20 * infectious_steps,
        window=infectious_steps // 2,
        weaker=values["strength"] // 4,
        **values,
    )


def _format_seconds(seconds: float) -> str:
    unit, size = next(
        (unit, size)
        for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
        if seconds >= 2 * size or size == 1
    )
    return f"{seconds / size:.3g} {unit}"


def generated() -> str:
    network = """\
kind = "ErdosRenyi"  # for your own contacts, use: epiwary new FILE
n = 1000
mean_degree = 8
seed = 1  # without a seed, each run draws a network of its own"""
    return _fill(network, 5, None, runs=1000, infection=0.06, cases=5, strength=4)


def for_file(file: Path, network: Any, arguments: dict[str, Any]) -> str:
    """A scenario whose disease is scaled to how often the people in this file meet."""
    statistics = network.describe()
    static = "links" in statistics
    lines = [
        f'kind = "{type(network).__name__}"',
        f"# {network.n:,} people. A relative path is taken from this file's folder.",
        *(
            f"{name} = {_toml(value)}"
            for name, value in {
                "path": str(Path(os.path.expanduser(file)).parent.resolve() / file.name),
                **arguments,
            }.items()
        ),
    ]
    if static:
        per_step = float(network.outgoing.strengths().mean())
    else:
        may_skip = "skip_gaps" not in arguments and network.period is None
        night_steps = _night_steps(network) if may_skip else 0
        if may_skip:
            line = f'skip_gaps = "{_NIGHT}"  # leaves out longer gaps, such as the nights'
            lines.append(line if night_steps else f"# {line}")
        weight = network.contacts.weight
        contacts = statistics["contacts"] if weight is None else float(weight.sum())
        per_step = (2 - network.directed) * contacts / network.n / (network.steps - night_steps)
    infectious_steps = (
        5 if static or not per_step else max(_round(_INFECTIOUS_CONTACTS / per_step), 2)
    )
    infection = _INFECTION
    if static or per_step * infectious_steps > 2 * _INFECTIOUS_CONTACTS:
        infection = min(
            _INFECTION * _INFECTIOUS_CONTACTS / max(per_step * infectious_steps, 1e-9), 0.5
        )
    return _fill(
        "\n".join(lines),
        infectious_steps,
        network.step_seconds,
        runs=10_000 if network.n <= 1000 else 1000 if network.n <= 50_000 else 100,
        infection=float(f"{infection:.1g}"),
        cases=1,
        strength=8 if static else 200,
    )


def _night_steps(network: Any) -> int:
    """The steps that skip_gaps would remove, on a record fine enough to have nights."""
    import numpy as np

    if network.step_seconds is None or network.step_seconds > 900:
        return 0
    empty = np.diff(network.contacts.step) - 1
    return int(empty[empty * network.step_seconds > durations.seconds("", _NIGHT)].sum())


def _round(value: float) -> int:
    """The nearest of 1, 2, 5, 10, 20, 50, …"""
    power = 10 ** max(math.floor(math.log10(value)), 0)
    return min((power * step for step in (1, 2, 5, 10)), key=lambda x: abs(math.log(x / value)))


def _toml(value: Any) -> str:
    """A value in ASCII, so that the scenario survives any terminal's encoding."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if not isinstance(value, str):
        return str(value).lower()
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{value!a} is not UTF-8, which a scenario needs; rename the file")
    plain = (c if " " <= c <= "~" and c not in '"\\' else _escape(c) for c in value)
    return f'"{"".join(plain)}"'


def _escape(character: str) -> str:
    code = ord(character)
    return (
        f"\\{character}"
        if character in '"\\'
        else f"\\u{code:04x}"
        if code < 2**16
        else f"\\U{code:08x}"
    )
