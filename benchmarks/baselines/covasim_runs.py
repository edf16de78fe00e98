"""Covasim 4, and a model that does the same work."""

import math
import time

import numpy as np
import scipy.sparse

import epiwary as ew

BETA = 0.016


def plain(covasim):
    """Settings under which all cases are alike: 5 days exposed, and 8 infectious."""

    def fixed(value, kind="lognormal_int"):  # its normal distributions are very slow to draw
        return {"dist": kind, "par1": value, "par2": 1e-6}

    return {
        "beta": BETA,
        "prog_by_age": False,
        "rel_symp_prob": 0,
        "viral_dist": {"frac_time": 0.3, "load_ratio": 1, "high_cap": 4},
        "beta_dist": fixed(1.0, "lognormal"),
        "dur": {**covasim.make_pars()["dur"], "exp2inf": fixed(5), "asym2rec": fixed(8)},
    }


def run(covasim, people, cases, days, seed, **settings):
    """The seconds of a run, without making its people; its attack rate; and the simulation."""
    sim = covasim.Sim(
        pop_size=people,
        pop_type="hybrid",
        pop_infected=cases,
        n_days=days,
        use_waning=False,
        rescale=False,
        rand_seed=seed,
        verbose=0,
        **settings,
    )
    sim.init()
    began = time.process_time()
    sim.run()
    return time.process_time() - began, sim.results["cum_infections"][-1] / people, sim


def on_its_links(sim, cases):
    """The model of `plain`. Covasim's `exp2inf` is the exposed stage and the step of infection."""
    layers, n = {}, sim["pop_size"]
    for name, network in sim.networks.items():
        first, second = np.asarray(network.edges.p1), np.asarray(network.edges.p2)
        links = scipy.sparse.csr_array((1.0 * (first != second), (first, second)), (n, n))
        links.eliminate_zeros()
        layers[name] = ew.Layer(links + links.T, transmission=sim["beta_layer"][name])
    disease = ew.SEIR(BETA, ew.Duration(4, shape=math.inf), ew.Duration(8, shape=math.inf))
    return ew.Model(ew.Layers(layers), disease, initial=ew.Initial(count=cases), step="1d")
