"""The loops that one would write first. They draw with Numba's own `np.random`."""

import numba
import numpy as np

SUSCEPTIBLE, INFECTIOUS, RECOVERED = 0, 1, 2


@numba.njit
def _move_on(state, caught, recovery, after):
    """Visit everyone; give the new infections and the number now infectious."""
    new = ill = 0
    for person in range(len(state)):
        if state[person] == INFECTIOUS:
            if np.random.random() < recovery:
                state[person] = after
            else:
                ill += 1
        elif caught[person]:
            state[person], caught[person] = INFECTIOUS, False
            new += 1
    return new, ill + new


@numba.njit
def recorded_sir(start, first, second, n, infection, recovery, strength, window, runs, seed):
    """Attack rates. Every contact and every person is visited in each step; window 0 is no care."""
    np.random.seed(seed)
    steps, busy = len(start) - 1, np.flatnonzero(np.diff(start))
    rates = np.empty(runs)
    for run in range(runs):
        step = busy[np.random.randint(len(busy))]
        here = slice(start[step], start[step + 1])
        state, caught = np.zeros(n, np.int8), np.zeros(n, np.bool_)
        state[np.random.choice(np.unique(np.concatenate((first[here], second[here]))))] = INFECTIOUS
        # Each person's contacts and infectious contacts: in this step, in each of the window's
        # steps, and over the window.
        now, past = np.zeros((2, n), np.int32), np.zeros((window, 2, n), np.int32)
        total = np.zeros((2, n), np.int32)
        ever = ill = 1
        while ill:
            for contact in range(start[step % steps], start[step % steps + 1]):
                one, other = first[contact], second[contact]
                for _ in range(2):
                    if window:
                        now[0, other] += 1
                        now[1, other] += state[one] == INFECTIOUS
                    if state[one] == INFECTIOUS and state[other] == SUSCEPTIBLE:
                        chance = infection
                        if total[1, other]:
                            chance *= np.exp(-strength * total[1, other] / total[0, other])
                        caught[other] |= np.random.random() < chance
                    one, other = other, one
            new, ill = _move_on(state, caught, recovery, RECOVERED)
            ever += new
            if window:
                oldest = past[step % window]
                for kind in range(2):
                    for person in range(n):
                        total[kind, person] += now[kind, person] - oldest[kind, person]
                        oldest[kind, person], now[kind, person] = now[kind, person], 0
            step += 1
        rates[run] = ever / n
    return rates


@numba.njit
def _partner(person, n, size, within):
    low = person - person % size
    if size == n or np.random.random() < within:
        other = low + np.random.randint(size - 1)
        return other + (other >= person)
    other = np.random.randint(n - size)
    return other + size * (other >= low)


@numba.njit
def activity_driven(activity, links, size, within, remaining, disease, strength, steps, seed):
    """The attack rate, and the prevalence over the second half; everyone's activation is drawn
    in each step. A pair that meets twice in a step counts twice, which these sizes make rare."""
    np.random.seed(seed)
    infection, recovery, after = disease
    n = len(activity)
    state, caught = np.zeros(n, np.int8), np.zeros(n, np.bool_)
    ever = ill = n // 100
    state[np.random.permutation(n)[:ill]] = INFECTIOUS
    past = np.zeros((n if strength else 0, 2), np.int32)
    ends = np.empty((n * links, 2), np.int32)
    steady = step = 0
    while ill and step < steps:
        count = 0
        for person in range(n):
            share = remaining[1] if state[person] == INFECTIOUS else remaining[0]
            if np.random.random() < activity[person] * share:
                for _ in range(links):
                    ends[count, 0], ends[count, 1] = person, _partner(person, n, size, within)
                    count += 1
        for contact in range(count):
            for side in range(2):
                one, other = ends[contact, side], ends[contact, 1 - side]
                if state[one] == INFECTIOUS and state[other] == SUSCEPTIBLE:
                    chance = infection
                    if strength and past[other, 1]:
                        chance *= np.exp(-strength * past[other, 1] / past[other, 0])
                    caught[other] |= np.random.random() < chance
        for contact in range(count if strength else 0):
            for side in range(2):
                past[ends[contact, side], 0] += 1
                past[ends[contact, side], 1] += state[ends[contact, 1 - side]] == INFECTIOUS
        new, ill = _move_on(state, caught, recovery, after)
        ever += new
        step += 1
        steady += ill * (step > steps // 2)
    return ever / n, steady / n / (steps - steps // 2)
