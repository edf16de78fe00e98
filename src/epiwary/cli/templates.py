"""The commented scenarios that `epiwary new` prints."""

import bisect
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from epiwary.cli import calendars
from epiwary.common.errors import InputError
from epiwary.networks.contacts import ContactNetwork
from epiwary.presentation.units import DAY, format_seconds

# A first guess that gives an outbreak on most records: this many contacts while infectious, each
# of which infects with this probability.
_INFECTIOUS_CONTACTS, _INFECTION, _MOST_INFECTION = 20, 0.2, 0.5
# For a disease in days, the people whom a typical case would infect if all were susceptible.
_LATENT_DAYS, _INFECTIOUS_DAYS, _OFFSPRING = 2, 4, 3.5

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
kind = "{kind}"  # or another of SI, SIS, SIR, SIRS, SEIR, SEIRS
infection = {infection:g}  # a probability per contact
{stages}

[initial]
{initial}  # index cases; or fraction = 0.01, or people = [...]
# immune = 0.2

# Other kinds: RiskPerception, FadingAwareness, SpreadingAwareness, UniformPrecaution,
# ActivityReduction, SocialBubbles, Rewiring, Screening, ContactTracing and GroupClosure.
[[behaviors]]
kind = "ContactAwareness"
strength = {strength}  # the risk is multiplied by exp(-strength * infectious share of contacts)
window = {window}  # how long people remember
# adoption = {{ susceptible = 0.5 }}  # the share of people who do this

# [[behaviors]]
# kind = "SymptomTesting"
# probability = 0.5  # that someone who falls ill is detected

# [[behaviors]]
# kind = "Isolation"
# duration = {isolation}  # how long the detected stay away

# [sweep]
# "behaviors.0.strength" = [0, {weaker}, {strength}]"""


def _fill(**values: Any) -> str:
    return _TEMPLATE.format(weaker=values["strength"] // 4, **values)


def _in_steps(infectious_steps: int, step_seconds: float | None, cases: int = 1) -> dict[str, Any]:
    """The template's values for a disease that is given in steps."""
    clock = "" if step_seconds is None else f" ({format_seconds(infectious_steps * step_seconds)})"
    period = f"infectious for {infectious_steps:,} steps{clock} on average"
    return {
        "kind": "SIR",
        "stages": f"recovery = {1 / infectious_steps:g}  # a probability per step: {period}",
        "initial": f"count = {cases}",
        "steps": 20 * infectious_steps,
        "window": infectious_steps // 2,
        "isolation": infectious_steps,
    }


def generated() -> str:
    network = """\
kind = "ErdosRenyi"  # for your own contacts, use: epiwary new FILE
n = 1000
mean_degree = 8
seed = 1  # without a seed, each run draws a network of its own"""
    return _fill(network=network, runs=1000, infection=0.06, strength=4, **_in_steps(5, None, 5))


def for_file(file: Path, network: Any, arguments: dict[str, Any]) -> str:
    """A scenario whose disease is scaled to how often the people in this file meet."""
    path = str(Path(os.path.expanduser(file)).parent.resolve() / file.name)
    lines = [
        f'kind = "{type(network).__name__}"',
        f"# {network.n:,} people. A relative path is taken from this file's folder.",
        *(f"{name} = {_toml(value)}" for name, value in {"path": path, **arguments}.items()),
    ]
    if network._record is None:
        per_step = network._mean_contacts()
        values = {"infection": _infection(5 * per_step), "strength": 8, **_in_steps(5, None)}
    elif (
        not calendars.spans_days(network)
        or "skip_gaps" in arguments
        or isinstance(arguments.get("repeat"), bool)
    ):
        values = _for_record_in_steps(network)
    else:
        if network.period is None:
            setting, comment, network = calendars.propose(network)
            lines.append(f"{setting}  # {comment}")
        values = _for_record_in_days(network)
    runs = 10_000 if network.n <= 1000 else 1000 if network.n <= 50_000 else 100
    return _fill(network="\n".join(lines), runs=runs, **values)


def _infection(contacts: float) -> float:
    """The probability per contact, for someone who has so many while infectious."""
    infection = min(_INFECTION * _INFECTIOUS_CONTACTS / max(contacts, 1e-9), _MOST_INFECTION)
    return float(f"{infection:.1g}")


def _for_record_in_steps(network: ContactNetwork) -> dict[str, Any]:
    weight = network.contacts.weight
    contacts = len(network.contacts.step) if weight is None else float(weight.sum())
    per_step = (2 - network.directed) * contacts / network.n / network.steps
    steps = _round(_INFECTIOUS_CONTACTS / per_step) if per_step else 5
    # An infection that outlasts the record would need a calendar.
    steps = max(min(steps, network.steps - 1), 2)
    is_near = 1 / 2 <= per_step * steps / _INFECTIOUS_CONTACTS <= 2
    infection = _INFECTION if is_near else _infection(per_step * steps)
    return {"infection": infection, "strength": 200, **_in_steps(steps, network.step_seconds)}


def _for_record_in_days(network: ContactNetwork) -> dict[str, Any]:
    links = network.aggregate(step=_INFECTIOUS_DAYS * DAY / (network.step_seconds or 1)).outgoing
    contacts = np.ones(len(links.other)) if links.weight is None else links.weight
    owners = links.owners()

    def offspring(infection: float) -> float:
        """Many contacts of a pair infect at most once, and those with many are infected first."""
        infected = np.bincount(owners, 1 - (1 - infection) ** contacts)
        return float(infected @ infected / infected.sum())

    round_values = [
        first / 10**power for power in range(9, 0, -1) for first in (1, 1.5, 2, 3, 5, 7)
    ]
    allowed = [each for each in round_values if each <= _MOST_INFECTION]
    infection = allowed[bisect.bisect(allowed, _OFFSPRING, hi=len(allowed) - 1, key=offspring)]
    return {
        "kind": "SEIR",
        "infection": infection,
        "stages": f'onset = {{ mean = "{_LATENT_DAYS}d", shape = 4 }}  # not yet infectious\n'
        f'recovery = {{ mean = "{_INFECTIOUS_DAYS}d", shape = 4 }}  # infectious',
        "initial": 'at = "uniform"  # a run starts at any time, with equal chance\ncount = 1',
        "strength": 8,
        **{
            name: _toml(calendars.length(days, network))
            for name, days in {"steps": 140, "window": 2, "isolation": 5}.items()
        },
    }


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
