"""Exact values for a disease of one infectious step among people who all meet: Reed and Frost's
chain binomial. They are the truth for searches, and come from no simulation."""

import numpy as np
from scipy import optimize, stats


def final_sizes(n, infection):
    """Of SIR from one case: the probability that 0, 1, … n people are ever infected."""
    reached = np.zeros((n + 1, n + 1))  # by those ever infected, and those infectious
    reached[1, 1] = 1
    for ever in range(1, n + 1):
        ill, new = np.arange(1, ever + 1), np.arange(n - ever + 1)
        risk = 1 - (1 - infection) ** ill
        reached[ever + new, new] += reached[ever, ill] @ stats.binom.pmf(
            new, n - ever, risk[:, None]
        )
    return reached[:, 0]


def attack_rate(n, infection):
    return final_sizes(n, infection) @ np.arange(n + 1) / n


def variability(n, infection):
    sizes = stats.rv_discrete(values=(range(n + 1), final_sizes(n, infection)))
    return sizes.std() / sizes.mean()


def lifetime(n, infection, cases):
    """Of SIS: the mean duration of the runs that die out before half of all have been infected."""
    limit = (n + 1) // 2
    # By those ever infected and those infectious: the probability of such an end, and the mean of
    # the remaining steps times whether it comes.
    dies, steps = np.zeros((2, limit, limit))
    dies[:, 0] = 1
    for ever in range(limit - 1, cases - 1, -1):
        ill, new = np.arange(1, ever + 1)[:, None], np.arange(limit - ever)
        again, risk = np.arange(ever + 1), 1 - (1 - infection) ** ill
        of_again, of_new = (
            stats.binom.pmf(again, ever - ill, risk),
            stats.binom.pmf(new, n - ever, risk),
        )
        staying = np.eye(ever) - of_new[:, :1] * of_again[:, 1:]
        later = ever + new, again[:, None] + new
        for table in dies, steps:
            leaving = (of_again @ table[later] * of_new).sum(1)
            gained = dies[ever, 1 : ever + 1] if table is steps else 0
            table[ever, 1 : ever + 1] = np.linalg.solve(staying, leaving + gained)
    return steps[cases, cases] / dies[cases, cases]


def survival(n, infection, steps):
    """Of SIS with immediate reinfection, from everyone: the chance to last so many steps."""
    counts, rows = np.arange(n + 1), []
    for ill in counts:
        again = stats.binom.pmf(counts[: ill + 1], ill, 1 - (1 - infection) ** max(ill - 1, 0))
        new = stats.binom.pmf(counts[: n - ill + 1], n - ill, 1 - (1 - infection) ** ill)
        rows.append(np.convolve(again, new))
    return 1 - np.linalg.matrix_power(rows, steps)[n, 0]


def peak_of(curve, between):
    options = {"bounds": between, "options": {"xatol": 1e-4 * between[0]}}
    return optimize.minimize_scalar(lambda value: -curve(value), **options).x


def root_of(curve, target, between):
    return optimize.brentq(lambda value: curve(value) - target, *between, rtol=1e-5)
