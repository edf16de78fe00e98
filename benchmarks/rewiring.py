"""`Rewiring` against a plain Numba loop over all links. Usage: rewiring.py [PEOPLE]"""

import sys
import time

import numba
import numpy as np
from measure import agreement, best_times, format_seconds, heading, report

import epiwary as ew

INFECTION, RECOVERY, DEGREE = 0.008, 0.01, 20
ROUNDS = 4


@numba.njit
def plain_loop(n, first, second, cases, rewiring, steps, seed):
    """SIS with rewiring, until it dies out. Gives the infections and the links that moved."""
    np.random.seed(seed)
    first, second, ill = first.copy(), second.copy(), np.zeros(n, np.bool_)
    linked = set(np.minimum(first, second) * n + np.maximum(first, second))
    ill[np.random.permutation(n)[:cases]] = True
    chosen, infections, moves = np.empty(len(first), np.int64), 0, 0
    for _ in range(steps):
        infected, count = np.zeros(n, np.bool_), 0
        for link in range(len(first)):
            if ill[first[link]] != ill[second[link]]:
                if np.random.random() < INFECTION:
                    infected[second[link] if ill[first[link]] else first[link]] = True
                if np.random.random() < rewiring:
                    chosen[count] = link
                    count += 1
        np.random.shuffle(chosen[:count])
        for link in chosen[:count]:
            a, b = first[link], second[link]
            person = other = b if ill[a] else a
            while (
                ill[other]
                or other == person
                or min(person, other) * n + max(person, other) in linked
            ):
                other = np.random.randint(n)
            linked.remove(min(a, b) * n + max(a, b))
            linked.add(min(person, other) * n + max(person, other))
            first[link], second[link] = person, other
        for person in range(n):
            ill[person] = np.random.random() >= RECOVERY if ill[person] else infected[person]
        infections, moves = infections + infected.sum(), moves + count
        if not ill.any():
            break
    return infections, moves


def race(title, network, share, rewiring, steps):
    """Gives our seconds for each link that moves or infects."""
    n, first, second = network.n, *(each.astype(np.int32) for each in network.links()[:2])
    model = ew.Model(
        network,
        ew.SIS(INFECTION, RECOVERY),
        behaviors=[ew.Rewiring(rewiring)],
        initial=ew.Initial(fraction=share),
    )
    options = {"runs": 1, "curves": 0, "workers": 1, "progress": False}
    ours, theirs = [], []

    def simulate(steps=steps):
        return ew.simulate(model, steps=steps, seed=len(ours), **options).outcomes["infections"][0]

    def loop(steps=steps):
        return plain_loop(n, first, second, round(share * n), rewiring, steps, len(theirs))

    simulate(1), loop(1)
    jobs = (lambda: ours.append(simulate())), (lambda: theirs.append(loop()))
    fast, slow = best_times(*jobs, rounds=ROUNDS, clock=time.process_time)
    infections, moves = np.array(theirs).T / n
    events = n * (infections + moves).mean()
    detail = (
        f"{format_seconds(fast)} against {format_seconds(slow)} a run; {events / steps:,.0f} links "
        f"move or infect in a step, at {format_seconds(fast / events)} each; "
        + agreement("infections per person", np.array(ours) / n, infections)
    )
    report(title, slow / fast, at_least=20, detail=detail)
    return fast / events


def main(people=100_000):
    network = ew.ErdosRenyi(int(people), DEGREE).build(1)
    heading(f"Rewiring on {network.n:,} people and {len(network.links()[0]):,} links")
    costs = [
        race("an outbreak from 1% that rewiring ends", network, 0.01, 0.2, 500),
        race("the endemic state with rewiring of 0.02", network, 0.95, 0.02, 150),
        race("the endemic state with rewiring of 0.2", network, 0.98, 0.2, 40),
    ]
    report(
        "time per link that moves or infects, most over least", max(costs) / min(costs), at_most=3
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
