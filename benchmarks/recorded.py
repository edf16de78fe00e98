"""Recorded contacts: SFHH, against the textbook loop."""

import numpy as np
from baselines import textbook
from measure import DATA, format_seconds, heading, race, report, report_race, skip

import epiwary as ew
from epiwary.networks.contacts import Contacts


def attack_rates(model, runs, **options):
    def job(seed):
        result = ew.simulate(model, runs=runs, seed=seed, workers=1, progress=False, **options)
        return result.outcomes["attack_rate"].to_numpy()

    job(0)
    return job


def against_textbook(work, network, infection, strength, window, at_least):
    step, first, second, _ = network.contacts
    start = np.searchsorted(step, np.arange(network.steps + 1))

    def baseline(seed, runs=2000):
        settings = infection, 0.005, strength, window, runs, seed
        return textbook.recorded_sir(start, first, second, network.n, *settings)

    baseline(0, runs=1)
    behaviors = [ew.ContactAwareness(strength, window=window)] if window else []
    model = ew.Model(network, ew.SIR(infection, 0.005), behaviors=behaviors)
    report_race(work, "attack rate", attack_rates(model, 20_000), baseline, at_least, rounds=5)


def stretched(network):
    step, first, second, _ = network.contacts
    long = ew.ContactNetwork(
        network.labels, Contacts(step * 1001, first, second), steps=network.steps * 1001
    )
    slow = ew.Model(long, ew.SIR(0.05, 1 - (1 - 0.005) ** (1 / 1001)))
    plain = ew.Model(network, ew.SIR(0.05, 0.005))
    jobs = [attack_rates(model, 20_000, curves=0) for model in (slow, plain)]
    longer, shorter, agreed = race("attack rate", *jobs, rounds=5)
    detail = f"{format_seconds(longer)} against {format_seconds(shorter)} a run; {agreed}"
    report("1,000 empty steps after each step: time", longer / shorter, at_most=1.5, detail=detail)


def main():
    heading("Recorded contacts (SFHH)")
    if not (path := DATA / "SFHH_tij.dat.gz").exists():
        return skip("all", f"{path.name} is not in EPIWARY_DATA")
    network = ew.read_contacts(path, skip_gaps="2h")
    against_textbook("SIR at 0.05, against the textbook loop", network, 0.05, 0.0, 0, 40)
    against_textbook("SIR at 0.2 with awareness, against it", network, 0.2, 200.0, 100, 10)
    stretched(network)


if __name__ == "__main__":
    main()
