"""The SIS threshold, as the infection probability λ that sustains a few ill people.

A feedback on λ holds their number near a fixed value, so the prevalence vanishes as the network
grows, and no peak has to be found or extrapolated. Epidemics with and without awareness share one
sequence of contacts, and no contact is kept. No model has such a feedback, so this module has its
own kernel for SIS with `ContactAwareness` of the whole history.
"""

import concurrent.futures
import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.execution.progress import progress_of
from epiwary.execution.workers import cores
from epiwary.jit.activity_records import contact_chunks
from epiwary.jit.compiling import Kernel, Record, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import GENERATOR, exponential, uniform
from epiwary.papers import scans
from epiwary.papers.claims import mean
from epiwary.papers.figures import Context
from epiwary.papers.moinet.base import RECOVERY, activity_driven, unit

ALPHAS = (0.0, 10.0, 0.0)  # the last is a control, which must show no shift from the first
_EPIDEMICS = len(ALPHAS)
_PERSON = np.dtype(
    [
        ("contacts", "i4"),
        ("ill_contacts", "i4", _EPIDEMICS),
        ("ill_from", "i4", _EPIDEMICS),
        ("ill_until", "i4", _EPIDEMICS),
    ]
)
_EPIDEMIC = np.dtype([("alpha", "f8"), ("level", "f8"), ("ill", "f8")])
# An exposure is a contact of someone ill with someone susceptible, and counts as the latter's f.
_STEP = np.dtype([("infection", "f8"), ("exposures", "f8"), ("change", "i8")])


@helper
def _is_ill(person: Record, epidemic: int, step: int) -> bool:
    return person.ill_from[epidemic] <= step < person.ill_until[epidemic]


@helper
def _infect(person: Record, epidemic: int, step: int, history: np.ndarray, random: Record) -> None:
    end = step + 2 + int(exponential(random) / -math.log1p(-RECOVERY))
    person.ill_from[epidemic], person.ill_until[epidemic] = step + 1, end
    history[step + 1, epidemic].change += 1
    history[min(end, len(history) - 1), epidemic].change -= 1


@Kernel
def _spread(
    rows: np.ndarray,
    first_step: int,
    people: np.ndarray,
    epidemics: np.ndarray,
    history: np.ndarray,
    held: int,
    random: Record,
) -> None:
    """The steps from `first_step` to that of the last of the rows (step, person, person)."""
    last = 0
    for step in range(first_step, rows[-1, 0] + 1):
        for index in range(_EPIDEMICS):
            epidemic, now = epidemics[index], history[step, index]
            if epidemic.ill + now.change == 0:  # at the start, or if it has died out
                now.exposures = math.nan
                for case in range(held):
                    _infect(people[case], index, step - 1, history, random)
            epidemic.ill += now.change
            lacking = 1 - epidemic.ill / held
            # The rate at which the level adapts is the highest without oscillations.
            epidemic.level = min(epidemic.level + lacking * RECOVERY / 4, 0.0)
            now.infection = math.exp(min(epidemic.level + lacking, 0.0))
        first = last
        while last < len(rows) and rows[last, 0] == step:
            prefetch(people, rows[min(last + 8, len(rows) - 1), 1])
            prefetch(people, rows[min(last + 8, len(rows) - 1), 2])
            for side in (1, 2):
                source, target = people[rows[last, side]], people[rows[last, 3 - side]]
                for index in range(_EPIDEMICS):
                    if _is_ill(source, index, step) and not _is_ill(target, index, step):
                        share = target.ill_contacts[index] / max(target.contacts, 1)
                        factor = math.exp(-epidemics[index].alpha * share)
                        now = history[step, index]
                        now.exposures += factor
                        is_new = target.ill_from[index] <= step
                        if is_new and uniform(random) < now.infection * factor:
                            _infect(target, index, step, history, random)
            last += 1
        for row in range(first, last):
            for side in (1, 2):
                source, target = people[rows[row, side]], people[rows[row, 3 - side]]
                target.contacts += 1
                for index in range(_EPIDEMICS):
                    target.ill_contacts[index] += _is_ill(source, index, step)


def sustaining(network: ew.ActivityDriven, held: int, ages: Sequence[int], seed: int) -> np.ndarray:
    """The mean λ over the exposures, for each span between two `ages` and each of `ALPHAS`.

    It is NaN for a span in which an epidemic died out, and had to be started again.
    """
    generator = np.random.default_rng(seed)
    activity, bounds = network.draw_people(generator)
    key, own_key = generator.bit_generator.random_raw((2, 4))
    random = record(GENERATOR, **dict(zip("abcd", own_key, strict=True)))
    people, history = np.zeros(network.n, _PERSON), np.zeros((ages[-1] + 2, _EPIDEMICS), _STEP)
    epidemics = np.array([(alpha, math.log(0.5), 0) for alpha in ALPHAS], _EPIDEMIC)
    step = 0
    for rows in filter(len, contact_chunks(network, activity, bounds, ages[-1], key)):
        _spread(rows, step, people, epidemics, history, held, random)
        step = int(rows[-1, 0]) + 1
    spans = [history[first:last] for first, last in itertools.pairwise(ages)]
    exposures = np.array([each["exposures"].sum(axis=0) for each in spans])
    expected = np.array([(each["exposures"] * each["infection"]).sum(axis=0) for each in spans])
    return expected / np.where(exposures == 0, math.nan, exposures)


def thresholds(
    context: Context, network: str, n: int, held: int, ages: Sequence[int], networks: int
) -> pd.DataFrame:
    """In β/μ, with intervals over the networks. A row's `age` is the last step of its span."""
    how, contacts = context.options("sustained", network, n), activity_driven(network, n)
    found = []
    with (
        progress_of("reproduce", how.get("progress")) as progress,
        concurrent.futures.ThreadPoolExecutor(how.get("workers") or cores()) as pool,
    ):
        progress.total, seeds = networks, range(how["seed"], how["seed"] + networks)
        for each in pool.map(lambda seed: sustaining(contacts, held, ages, seed), seeds):
            found.append(unit() * each)
            progress.update(len(found))
    rows, by_age = [], np.stack(found, axis=-1)
    for age, (unaware, aware, control) in zip(ages[1:], by_age, strict=True):
        rows += [
            scans.row("sustained", mean(unaware), alpha=0, age=age),
            scans.row("sustained", mean(aware), alpha=10, age=age),
            scans.row("shift", mean(aware - unaware), alpha=10, age=age),
            scans.row("shift", mean(control - unaware), alpha=0, age=age),
        ]
    return pd.concat(rows).assign(network=network, n=n)
