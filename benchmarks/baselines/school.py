"""The loop that one would write first for influenza in a school: it visits every contact.

It visits people only in steps in which someone is due, which a first attempt might not.
"""

import numba
import numpy as np

SUSCEPTIBLE, EXPOSED, EARLY, ILL, SILENT, RECOVERED = range(6)
DAY, NEVER = 4320, 1 << 60
DAYS = np.array([0, 2, 1, 3, 4, 0])
INFECTIOUSNESS = np.array([0, 0, 1, 1, 0.5, 0])


@numba.njit
def _following(stage):
    if stage == EXPOSED:
        return EARLY if np.random.random() < 2 / 3 else SILENT
    return EXPOSED if stage == SUSCEPTIBLE else ILL if stage == EARLY else RECOVERED


@numba.njit
def _last_step(stage, step):
    if stage == RECOVERED:
        return NEVER
    return step + max(1, int(np.random.gamma(4, DAYS[stage] * DAY / 4) + np.random.random()))


@numba.njit
def _run(start, first, second, group, infection, tracing, closure):
    n, period = len(group), len(start) - 1
    stage, last = np.zeros(n, np.int8), np.full(n, NEVER)
    detected, away = np.full(n, -1), np.zeros(n, np.int64)
    met = np.full((n, n) if tracing else (0, 0), -NEVER)
    latest, closed = np.full(n, -NEVER), np.zeros(n, np.int64)
    offset, case = np.random.randint(period), np.random.randint(n)
    stage[case] = _following(EXPOSED)
    due = last[case] = _last_step(stage[case], -1)
    ever = active = 1
    step, next_detection = 0, NEVER
    while active:
        if step == next_detection:
            for person in np.flatnonzero(detected == step):
                away[person] = max(away[person], step + 5 * DAY)
                if tracing:
                    away[met[person] >= step - 2 * DAY] = step + 5 * DAY
                own = group[person]
                if closure and step >= closed[own]:
                    if latest[own] > step - 3 * DAY:
                        closed[own], latest[own] = step + 6 * DAY, -NEVER
                        away[group == own] = step + 6 * DAY
                    else:
                        latest[own] = step
            next_detection = np.where(detected > step, detected, NEVER).min()
        now = (step + offset) % period
        for contact in range(start[now], start[now + 1]):
            one, other = first[contact], second[contact]
            if step < away[one] or step < away[other]:
                continue
            for _ in range(2):
                if tracing:
                    met[one, other] = step
                chance = infection * INFECTIOUSNESS[stage[one]]
                if chance and stage[other] == SUSCEPTIBLE and np.random.random() < chance:
                    last[other] = due = step
                one, other = other, one
        if step == due:
            for person in np.flatnonzero(last == step):
                stage[person] = new = _following(stage[person])
                last[person] = _last_step(new, step)
                ever += new == EXPOSED
                active += int(new == EXPOSED) - int(new == RECOVERED)
                if new == ILL and np.random.random() < 0.8:
                    detected[person] = step + 1 + DAY // 6
                    next_detection = min(next_detection, detected[person])
            due = last.min()
        step += 1
    return ever / n


@numba.njit
def attack_rates(start, first, second, group, infection, tracing, closure, runs, seed):
    """With testing and isolation, and the settings of benchmarks/school.py."""
    np.random.seed(seed)
    rates = np.empty(runs)
    for run in range(runs):
        rates[run] = _run(start, first, second, group, infection, tracing, closure)
    return rates
