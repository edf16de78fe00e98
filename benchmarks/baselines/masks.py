"""SIS with masks that follow the neighbors, by hand in Numba and as a module of Starsim.

In each step someone wears a mask with probability 0.8 if a neighbor is ill or most wore one. A mask
leaves 0.7 of the wearer's susceptibility and 0.3 of their infectiousness.
"""

import numba
import numpy as np

ILL, MASK = 1, 2


@numba.njit(inline="always")
def _uniform(state):
    """SplitMix64, which is quicker than Numba's np.random."""
    state += np.uint64(0x9E3779B97F4A7C15)
    word = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, np.int64((word ^ (word >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@numba.njit
def by_hand(start, other, infection, recovery, cases, steps, seed):
    """The steady prevalence. A person is one byte, and only those at risk get a second pass."""
    n, random = len(start) - 1, np.uint64(seed) << np.uint64(40)
    now, masked, at_risk = np.zeros(n, np.uint8), np.zeros(n, np.uint8), np.zeros(n, np.bool_)
    np.random.seed(seed)
    now[np.random.permutation(n)[:cases]] = ILL
    total = 0
    for step in range(steps):
        for person in range(n):
            ill = worn = 0
            for index in range(start[person], start[person + 1]):
                flags = now[other[index]]
                ill += flags & ILL
                worn += flags >> 1
            flags = now[person] & ILL
            at_risk[person] = ill > 0
            if ill > 0 or 2 * worn > start[person + 1] - start[person]:
                random, draw = _uniform(random)
                flags |= MASK * (draw < 0.8)
            masked[person] = flags
        for person in range(n):
            flags = masked[person]
            if flags & ILL:
                random, draw = _uniform(random)
                flags ^= ILL * (draw < recovery)
            elif at_risk[person]:
                own = infection * (0.7 if flags & MASK else 1.0)
                escapes, escape = (1.0, 1 - own, 1.0, 1 - 0.3 * own), 1.0
                for index in range(start[person], start[person + 1]):
                    escape *= escapes[masked[other[index]]]
                random, draw = _uniform(random)
                flags |= ILL * (draw >= escape)
            now[person] = flags
            total += (flags & ILL) * (step >= steps // 2)
    return total / (steps - steps // 2) / n


def in_starsim(first, second, n, infection, recovery, cases, steps, seed):
    """A function that makes the run, once the simulation is set up, and gives the same."""
    import starsim as ss

    class SIS(ss.Infection):
        def __init__(self):
            super().__init__()
            self.define_pars(beta=infection, init_prev=ss.bernoulli(cases / n))
            self.recovers = ss.bernoulli(recovery)

        def step(self):
            recovering = self.recovers.filter(self.infected.uids)
            found = super().step()
            self.infected[recovering], self.susceptible[recovering] = False, True
            return found

        def set_prognoses(self, uids, sources=None):
            self.infected[uids], self.susceptible[uids] = True, False

    class Masks(ss.Intervention):
        def __init__(self):
            super().__init__()
            self.define_states(ss.BoolArr("mask"))
            self.wears = ss.bernoulli(0.8)

        def step(self):
            disease = self.sim.diseases[0]
            ill, worn = (neighbors @ each.raw[:n] for each in (disease.infected, self.mask))
            wearers = self.wears.filter(ss.uids(np.flatnonzero((ill > 0) | (2 * worn > degree))))
            self.mask[:], disease.rel_sus[:], disease.rel_trans[:] = False, 1, 1
            self.mask[wearers], disease.rel_sus[wearers], disease.rel_trans[wearers] = (
                True,
                0.7,
                0.3,
            )

    class Links(ss.Network):
        def step(self):
            pass

    from scipy import sparse

    neighbors = sparse.csr_array((np.ones(len(first), np.float32), (first, second)), (n, n))
    neighbors += neighbors.T
    degree = neighbors.sum(axis=1)
    links = Links(p1=first.astype(np.int64), p2=second.astype(np.int64), beta=np.ones(len(first)))
    modules = {"diseases": SIS(), "networks": links, "interventions": Masks()}
    sim = ss.Sim(n_agents=n, start=0, stop=steps - 1, dt=1, rand_seed=seed, verbose=0, **modules)
    sim.init()

    def run():
        sim.run()
        return sim.diseases[0].results.n_infected.values[steps // 2 :].mean() / n

    return run
