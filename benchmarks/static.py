"""Static networks against graph-tool (C++), cynetdiff and EoN; users' precautions."""

import array
import importlib.util
import json
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from measure import (
    agreement,
    best_times,
    format_seconds,
    heading,
    peak_memory,
    race,
    report,
    report_cost,
    report_race,
    skip,
)

import epiwary as ew

SYSTEM_PYTHON = "/usr/bin/python3"
SIS, SIR = ew.SIS(0.05, 0.2), ew.SIR(0.05, 0.2)
# The chance that a link ever transmits in that SIR.
TRANSMISSIBILITY = SIR.infection / (1 - (1 - SIR.infection) * (1 - SIR.recovery))


def network_of(n):
    return ew.ErdosRenyi(n, 10).build(1)


def outcomes(network, disease, *behaviors, runs=3):
    """A job that gives each run's attack rate, or for SIS its steady prevalence."""
    model = ew.Model(network, disease, behaviors=behaviors, initial=ew.Initial(fraction=0.01))
    steps, outcome = (200, "steady_prevalence") if disease is SIS else (None, "attack_rate")

    def job(seed=0):
        options = {"runs": runs, "steps": steps, "curves": 0, "workers": 1, "progress": False}
        return ew.simulate(model, seed=seed, **options).outcomes[outcome].to_numpy()

    job()
    return job


def against_graph_tool(network, disease, at_least, runs=7, rounds=15):
    name = type(disease).__name__
    work = f"{name}, {runs} runs, against graph-tool"
    probe = [SYSTEM_PYTHON, "-c", "import graph_tool"]
    if not Path(SYSTEM_PYTHON).exists() or subprocess.run(probe, capture_output=True).returncode:
        return skip(work, "Debian's python3-graph-tool is not installed")
    job, ours, theirs, times = outcomes(network, disease, runs=runs), [], [], []
    with tempfile.TemporaryDirectory() as folder:
        np.save(links := Path(folder, "links.npy"), np.column_stack(network.links()[:2]))
        script = Path(__file__).parent / "baselines" / "graph_tool_runs.py"
        command = [SYSTEM_PYTHON, script, links, str(network.n), name]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **pipes) as peer:
            for seed in range(rounds):  # in turns, so that a slow spell hits both alike
                print(file=peer.stdin, flush=True)
                seconds, outcome = json.loads(peer.stdout.readline())
                theirs.append(outcome)
                (spent,) = best_times(lambda seed=seed: ours.extend(job(seed)), rounds=1)
                times.append((spent / runs, seconds))
    fast, slow = np.median(times, axis=0)
    agreed = agreement("prevalence" if disease is SIS else "attack rate", ours, theirs)
    report(
        work,
        slow / fast,
        at_least=at_least,
        detail=f"{format_seconds(fast)} against {format_seconds(slow)} a run; {agreed}",
    )


def against_cynetdiff(network, runs=512):
    """Its independent cascade is SIR with one infectious step."""
    work = f"SIR with recovery 1, {runs} runs, against cynetdiff"
    if importlib.util.find_spec("cynetdiff") is None:
        return skip(work, "cynetdiff is not installed")
    from cynetdiff.models import IndependentCascadeModel

    disease, links = ew.SIR(TRANSMISSIBILITY, 1), network.outgoing
    starts, others = (array.array("I", each.tolist()) for each in (links.start[:-1], links.other))
    cascade = IndependentCascadeModel(starts, others, activation_prob=disease.infection, rng=1)

    def cascades(seed):
        random, sizes = np.random.default_rng(seed), []
        for _ in range(30):
            cascade.set_seeds(random.choice(network.n, network.n // 100, replace=False).tolist())
            cascade.advance_until_completion()
            sizes.append(cascade.get_num_activated_nodes() / network.n)
        return sizes

    report_race(work, "attack rate", outcomes(network, disease, runs=runs), cascades, at_least=1)


def against_eon(network):
    work = "SIR, against EoN's fast_SIR"
    if importlib.util.find_spec("EoN") is None:
        return skip(work, "EoN is not installed")
    import EoN

    # EoN's time is continuous. This rate gives a link the same chance of ever transmitting.
    rate = SIR.recovery * TRANSMISSIBILITY / (1 - TRANSMISSIBILITY)
    graph = network.to_networkx()

    def eon(seed):
        *_, recovered = EoN.fast_SIR(graph, rate, SIR.recovery, rho=0.01)
        return [recovered[-1] / network.n]

    job = outcomes(network, SIR, runs=7)
    fast, slow = best_times(job, lambda: eon(0))
    detail = (
        f"{format_seconds(fast / 7)} against {format_seconds(slow)} a run; "
        f"attack rate {job().mean():.4f} against {eon(0)[0]:.4f}, in continuous time"
    )
    report(work, slow / (fast / 7), at_least=100, detail=detail)


@ew.precaution
def perception(seen, strength=2.0):
    return math.exp(-strength * seen.infectious_contacts / seen.contacts)


@ew.precaution(window=10)
def awareness(seen, strength=2.0):
    if seen.past_contacts == 0:
        return 1.0
    return math.exp(-strength * seen.past_infectious_contacts / seen.past_contacts)


def main():
    heading("Static networks (100,000 people, mean degree 10)")
    network = network_of(1e5)
    against_graph_tool(network, SIS, 20)
    against_graph_tool(network, SIR, 10)
    against_eon(network)
    plain = outcomes(network, SIS)
    report_cost("SIS with RiskPerception", outcomes(network, SIS, ew.RiskPerception(2)), plain, 1.5)
    fading = outcomes(network, SIS, ew.FadingAwareness(0.025, 0.5))
    report_cost("SIS with FadingAwareness", fading, plain, 5)

    large = network_of(1e6)
    for disease in (SIS, SIR):
        name = type(disease).__name__
        report_cost(
            f"{name} on ten times the people",
            outcomes(large, disease),
            outcomes(network, disease),
            20,
        )
        setup = f"from static import *; outcomes(network_of(100), {name}); large = network_of(1e6)"
        _, rise = peak_memory(setup, f"outcomes(large, {name}, runs=1)")
        links = large.describe()["links"]
        held = (large.outgoing.start.nbytes + large.outgoing.other.nbytes) / links
        detail = f"besides the {held:.1f} of the network itself, which is not copied"
        report(f"{name}: memory", rise / links, at_most=16, unit=" bytes a link", detail=detail)

    hubs = ew.BarabasiAlbert(1e5, 5).build(1)
    for name, links in ("Erdős–Rényi", network), ("Barabási–Albert", hubs):
        heading(f"Blocks of runs ({name}, 100,000 people, mean degree 10)")
        against_graph_tool(links, SIS, 150, runs=512, rounds=3)
        against_graph_tool(links, SIR, 25, runs=512, rounds=3)
        against_cynetdiff(links)
    careful = outcomes(hubs, SIS, ew.RiskPerception(2), runs=512)
    report_cost("SIS with RiskPerception, 512 runs", careful, outcomes(hubs, SIS, runs=512), 2, 1)

    heading("Users' precautions (SIS on the Erdős–Rényi network)")
    for own, built_in in [
        (perception, ew.RiskPerception(2)),
        (awareness, ew.ContactAwareness(2, window=10)),
    ]:
        jobs = (outcomes(network, SIS, behavior, runs=2) for behavior in (own, built_in))
        slow, fast, agreed = race("prevalence", *jobs)
        detail = f"{format_seconds(slow)} against {format_seconds(fast)} a run; {agreed}"
        report(f"{built_in.name} as a precaution: time", slow / fast, at_most=2, detail=detail)


if __name__ == "__main__":
    main()
