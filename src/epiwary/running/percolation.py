"""What percolation can honor in a model, and its runs as tasks."""

import math
from typing import Any, NoReturn

import numpy as np

from epiwary import memory
from epiwary.engine import batch
from epiwary.engine.percolation import Percolation, Percolator
from epiwary.errors import InputError
from epiwary.model.behaviors import Behavior, RiskPerception, UniformPrecaution
from epiwary.model.diseases import SIS, Duration
from epiwary.model.initial import Initial
from epiwary.model.model import Model
from epiwary.running.session import Session
from epiwary.running.tasks import Task

_INFECTION = "disease.infection"
_STEPS = 10_000
_FIRST_CASES = 0.1


def _refuse(what: str, way_out: str = "") -> NoReturn:
    raise InputError(
        f'method="percolation" {what}; {way_out}{", or " * bool(way_out)}leave method out to find '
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


def _check_behavior(index: int, behavior: Behavior, path: str) -> None:
    name = f"behaviors.{index}"
    if isinstance(behavior, RiskPerception) and path != f"{name}.strength":
        if behavior.strength == 0 and path == _INFECTION:
            return
        _refuse(
            f"cannot hold {name}={behavior!r} fixed while it varies something else",
            f'search its strength alone with parameter="{name}.strength"',
        )
    if not isinstance(behavior, RiskPerception | UniformPrecaution):
        _refuse(f"knows only RiskPerception and UniformPrecaution, not {name}={behavior!r}")
    if behavior.adoption.susceptible < 1:
        _refuse(f"needs everyone to adopt {name}, not {behavior.adoption!r}")
    if behavior.start != 0 or behavior.stop is not None:
        _refuse(f"needs {name} in force throughout, without start or stop")


def check_model(model: Model, path: str) -> None:
    """Refuse whatever the recursions would have to ignore."""
    strengths = [
        f"behaviors.{index}.strength" if isinstance(behavior, RiskPerception) else None
        for index, behavior in enumerate(model.behaviors)
    ]
    if path not in (_INFECTION, *strengths):
        _refuse(f"varies only {_INFECTION} or the strength of RiskPerception, not {path!r}")
    _check_disease(model)
    for index, behavior in enumerate(model.behaviors):
        _check_behavior(index, behavior, path)
    initial, n = model.initial, model.network.n
    if initial != Initial(at=initial.at) and initial.counts(n) != (n, 0):
        _refuse(f"starts with everyone infected, not from {initial!r}", "leave those out")


def check_steps(model: Model, steps: int | None, history: bool) -> int:
    """The steps that the disease has to survive."""
    most = math.inf
    if not getattr(model.network, "repeat", True):
        if (first := model.first_step()) is None:
            _refuse(
                "needs runs of one length, but a record that does not repeat ends sooner after "
                "a later start",
                "set Initial(at=0)",
            )
        most = model.network.steps - first  # type: ignore[attr-defined]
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


def _unstoppable(
    session: Session, model: Model, path: str, request: Percolation, runs: int, labels: Any
) -> np.ndarray:
    """Which runs survive an infinite strength, by direct simulation.

    With everyone infected, nearly everyone hears of it, and the first step can end a disease
    that would live on from fewer cases. The recursion cannot avoid that start; these runs do.
    """
    cases = Initial(count=math.ceil(_FIRST_CASES * model.network.n), at=model.initial.at)
    utmost = model.replace({path: math.inf, "initial": cases})
    asked = batch.request(utmost, seed=request.seed, steps=request.steps)
    task = Task(utmost, asked, {**labels, path: math.inf})
    return ~session.run([(task, runs)])[0]["outcomes"]["extinct"]


def percolate(
    session: Session,
    model: Model,
    path: str,
    *,
    seed: int,
    steps: int,
    runs: int,
    history: bool,
    labels: dict[str, Any],
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each run's threshold, and on request the first run's values by step and person."""
    perception = path != _INFECTION
    request, kept = Percolation(seed, steps, perception), None
    unstoppable = np.zeros(runs, bool)
    if perception and any(getattr(each, "information", None) for each in model.behaviors):
        unstoppable = _unstoppable(session, model, path, request, runs, labels)
    if history:
        task = Task(model, Percolation(seed, steps, perception, True), labels, Percolator)
        kept = session.run([(task, 1)])[0]["history"][0]
    if unstoppable.all():
        return np.full(runs, math.inf), kept
    (done,) = session.run([(Task(model, request, labels, Percolator), runs)])
    return np.where(unstoppable, math.inf, done["critical"]), kept
