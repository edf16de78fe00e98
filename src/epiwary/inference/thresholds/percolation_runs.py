"""Which models percolation supports, and how its runs are requested."""

import dataclasses
import math
from typing import Any, NoReturn

import numpy as np

from epiwary.common import memory
from epiwary.common.errors import InputError
from epiwary.engine import batch
from epiwary.engine.percolation.runs import Percolation, Percolator, index_cases
from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task
from epiwary.inference.searching.parameters import INFECTION
from epiwary.model import features
from epiwary.model.behaviors.protective import RiskPerception
from epiwary.model.diseases.classic import SIS
from epiwary.model.diseases.durations import Duration
from epiwary.model.model import Model
from epiwary.model.people.initial import Initial

_STEPS = 10_000
_DIRECT_INDEX_CASES = 0.1
# Behaviors must be in force for everyone at all times. The order of adoption then has no effect.
COVERED = {
    "Static",
    "Recorded",
    *features.ACTIVITY_DRIVEN,
    *features.INITIAL,
    *features.kind("SIS", "immediate_reinfection", "recovery=Duration"),
    "UniformPrecaution",
    *features.informed("RiskPerception"),
    "Behavior.adoption=Adoption",
    "Adoption.order",
}


def _refuse(what: str, hint: str = "") -> NoReturn:
    raise InputError(
        f'method="percolation" {what}; {hint}{", or " * bool(hint)}leave method out to find '
        "the threshold by direct simulation"
    )


def _check_disease(model: Model) -> None:
    disease = model.disease
    if not isinstance(disease, SIS) or not disease.immediate_reinfection:
        _refuse(
            f"works only for SIS with immediate reinfection, not {disease!r}",
            "use SIS(…, immediate_reinfection=True)",
        )
    if isinstance(disease.recovery, Duration) and disease.recovery.shape is not None:
        _refuse(f"needs a probability of recovery, not {disease.recovery!r}", "leave shape out")
    if disease.recovery == 0:
        raise InputError("with recovery=0 the disease never dies out, so it has no threshold")


def _check_perception(name: str, behavior: RiskPerception, path: str) -> None:
    if path != f"{name}.strength" and not (behavior.strength == 0 and path == INFECTION):
        _refuse(
            f"cannot hold {name}={behavior!r} fixed while it varies something else",
            f'search its strength alone with parameter="{name}.strength"',
        )


def check_supported(model: Model, path: str) -> None:
    """Refuse any part of the model that the percolation recursions would ignore."""
    strengths = [
        f"behaviors.{index}.strength" if isinstance(behavior, RiskPerception) else None
        for index, behavior in enumerate(model.behaviors)
    ]
    if path not in (INFECTION, *strengths):
        _refuse(f"varies only {INFECTION} or the strength of RiskPerception, not {path!r}")
    _check_disease(model)
    for index, behavior in enumerate(model.behaviors):
        if isinstance(behavior, RiskPerception):
            _check_perception(f"behaviors.{index}", behavior, path)
    for setting in features.uncovered(COVERED, model):
        _refuse(
            f"does not cover {setting}",
            "keep to RiskPerception and UniformPrecaution, in force throughout for everyone to "
            "adopt" * setting.startswith("behaviors."),
        )
    initial, n = model.initial, model.network.n
    if initial != Initial(at=initial.at) and model._seeding.cases != n:
        if path == INFECTION:
            _refuse(f"starts with everyone infected, not from {initial!r}", "leave those out")
        if initial.people or initial.who or initial.immune:
            _refuse(f"draws its index cases from everyone, with nobody immune, unlike {initial!r}")


def starts_from_everyone(model: Model) -> bool:
    return index_cases(model) == model.network.n


def check_steps(model: Model, steps: int | None, history: bool) -> int:
    """The steps that the disease has to survive."""
    most = math.inf
    if not model.network._repeats:
        if (first := model.first_step()) is None:
            _refuse(
                "needs runs of one length, but a record that does not repeat ends sooner after "
                "a later start",
                "set Initial(at=0)",
            )
        most = model.network._period - first
    steps = steps or int(min(_STEPS, most))
    if steps > most:
        raise InputError(
            f"steps={steps:,} is more than the {most:,} that are left of a record that does not "
            "repeat"
        )
    memory.require(
        Percolator.bytes_per_worker(model, Percolation(0, steps, history=history)),
        f"{'The history' if history else 'A run'} of {model.network.n:,} people in {steps:,} steps",
        "use fewer people or steps",
    )
    return steps


def _direct_task(model: Model, path: str, request: Percolation, labels: dict[str, Any]) -> Task:
    """Direct runs at infinite strength from a tenth of the people, to see if any strength suffices.

    The recursion can miss that none does: if everyone starts infected, nearly everyone takes
    precautions, and the first step can end a disease that would survive from fewer index cases.
    """
    cases = Initial(count=math.ceil(_DIRECT_INDEX_CASES * model.network.n), at=model.initial.at)
    strongest = model.replace({path: math.inf, "initial": cases})
    direct = batch.request(strongest, seed=request.seed, steps=request.steps)
    return Task(strongest, direct, {**labels, path: math.inf})


def percolate(
    manager: RunManager,
    model: Model,
    path: str,
    *,
    seed: int,
    steps: int,
    runs: int,
    history: bool,
    labels: dict[str, Any],
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each run's critical value, and with `history` the first run's by step and person."""
    request = Percolation(seed, steps, perception=path != INFECTION)
    wanted = [(Task(model, request, labels, Percolator), runs)]
    if history:
        wanted += [(Task(model, dataclasses.replace(request, history=True), labels, Percolator), 1)]
    done = manager.run(wanted)
    critical = done[0]["critical"]
    has_layer = any(getattr(each, "information", None) for each in model.behaviors)
    if request.perception and has_layer and starts_from_everyone(model):
        (direct,) = manager.run([(_direct_task(model, path, request, labels), runs)])
        critical = np.where(direct["outcomes"]["extinct"], critical, math.inf)
    return critical, done[1]["history"][0] if history else None
