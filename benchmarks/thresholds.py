"""Percolation against a transcription of its equation, and the search against an even grid."""

import numba
import numpy as np
from measure import best_times, heading, report

import epiwary as ew

STEPS = 10_000
RUNS = 1000
SEEDS = range(6)


@numba.njit
def equation_11(start, neighbors, steps):
    current, following = np.zeros(len(start) - 1), np.zeros(len(start) - 1)
    for _ in range(steps):
        for person in range(len(current)):
            least = np.inf
            for link in range(start[person], start[person + 1]):
                least = min(least, max(np.random.random(), current[neighbors[link]]))
            following[person] = least
        current, following = following, current
    return current.min()


def percolation():
    network = ew.RandomLinks(1e4, 3).build(seed=1)
    model = ew.Model(network, ew.SIS(0.2, 1, immediate_reinfection=True))
    found = {}

    def ours(steps=STEPS):
        how = {"runs": 1, "seed": 1, "workers": 1, "progress": False}
        found["ours"] = ew.threshold(model, method="percolation", steps=steps, **how).value

    def plain(steps=STEPS):
        found["plain"] = equation_11(network.outgoing.start, network.outgoing.other, steps)

    # Both are compiled before the clock starts.
    ours(1)
    plain(1)
    fast, slow = best_times(ours, plain)
    report(
        f"percolation on RandomLinks(1e4, 3) for {STEPS:,} steps, against eq 11 in Numba",
        slow / fast,
        at_least=4,
        detail=f"{fast:.2f} s for {found['ours']:.4f}, against {slow:.2f} s for "
        f"{found['plain']:.4f}; one core each",
    )


def widths(model, high):
    """The mean interval of the search from 0 to `high`, and of a grid with five times its runs."""

    def measure(**options):
        found = [ew.threshold(model, seed=seed, progress=False, **options) for seed in SEEDS]
        width = np.mean([each.high - each.low for each in found])
        return width, np.mean([each.scan["runs"].sum() for each in found])

    width, spent = measure(between=(0, high), runs=RUNS)
    return width, measure(values=np.linspace(0, high, 31)[1:], runs=round(5 * spent / 30))[0]


def search(name, model):
    (ours, grid), (ours_near, grid_near) = widths(model, 1), widths(model, 0.5)
    report(
        f"{name}: the search's interval ÷ that of an even 30-point grid with 5× its runs",
        ours / grid,
        at_most=1,
        detail=f"{ours:.2g} against {grid:.2g}, both from 0 to 1; {ours_near:.2g} against "
        f"{grid_near:.2g} from 0 to 0.5; means of {len(SEEDS)} seeds",
    )


def main():
    heading("Thresholds")
    percolation()
    network = ew.ErdosRenyi(1000, 6, seed=1)
    search("variability", ew.Model(network, ew.SIR(0.1, 1)))
    search("lifetime", ew.Model(network, ew.SIS(0.1, 1)))


if __name__ == "__main__":
    main()
