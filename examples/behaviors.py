"""Six classic models of behavior, each as a function. Their numbers are made up.

`python examples/behaviors.py` draws what each is known for, as PNG files in the current folder.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import PercentFormatter

import epiwary as ew
from epiwary import Duration, Stage


@ew.behavior(state={"quality": 0.0})
def news(me, others, world, rng, kept=0.9, telling=0.6, fading=0.3):
    """Funk, Gilad, Watkins and Jansen, PNAS 106, 6872 (2009).

    The ill have first-hand news. It loses quality with each hop and with time.
    """
    if rng.random() < fading:
        me.quality *= kept
    for other in others:
        if kept * other.quality > me.quality and rng.random() < telling:
            me.quality = kept * other.quality
    if me.ill:
        me.quality = 1.0
    me.susceptibility = 1 - me.quality


@ew.behavior(state={"aware": False})
def awareness(me, others, world, rng, spread=0.1, forgetting=0.5, media=0.0, reduction=0.9):
    """Granell, Gómez and Arenas, Phys. Rev. E 90, 012808 (2014).

    Awareness spreads from neighbors, and mass media reach everyone with a probability.
    """
    told = 0
    for other in others:
        told += other.aware
    chance = 1 - forgetting if me.aware else 1 - (1 - spread) ** told
    me.aware = me.ill or rng.random() < chance or rng.random() < media
    if me.aware:
        me.susceptibility = 1 - reduction


@ew.behavior(state={"careful": False})
def imitation(me, others, world, rng, cost=0.02, speed=30.0, whim=0.001):
    """Poletti, Caprile, Ajelli, Pugliese and Merler, J. Theor. Biol. 260, 31 (2009).

    Care pays while prevalence is above its cost. People copy a neighbor who fares better.
    """
    if others:
        other = others[rng.integers(len(others))]
        gain = (world.prevalence - cost) * (other.careful - me.careful)
        if rng.random() < speed * gain:
            me.careful = other.careful
    if rng.random() < whim:
        me.careful = not me.careful
    if me.careful:
        me.susceptibility = 0.15


@ew.behavior
def dread(me, others, world, rng, tolerated=0.00005, sharpness=2.0):
    """Weitz, Park, Eksin and Dushoff, PNAS 117, 32764 (2020).

    Transmission halves when the deaths of a day reach the `tolerated` share of everyone.
    """
    me.susceptibility = 1 / (1 + (world.entered["dead"] / tolerated) ** sharpness)


@ew.behavior(state={"convinced": False, "mask": False})
def peer_pressure(me, others, world, rng, minority=0.1, needed=0.5):
    """After Granovetter, Am. J. Sociol. 83, 1420 (1978).

    A minority always wears masks. The rest do while enough of their neighbors do.
    """
    if world.step == 0:
        me.convinced = rng.random() < minority
    worn = 0
    for other in others:
        worn += other.mask
    me.mask = me.convinced or (worn > 0 and worn >= needed * len(others))
    if me.mask:
        me.susceptibility, me.infectiousness = 0.7, 0.4


@ew.behavior(every=1000)  # once is enough
def compensation(me, others, world, rng, protection=0.4, boldness=0.0):
    """After Peltzman, J. Polit. Econ. 83, 677 (1975).

    The protected feel safe, and go out more by `boldness` times their protection.
    """
    me.susceptibility = 1 - protection
    me.activity = 1 + boldness * protection


def model(network, disease, behavior, cases=10):
    initial = ew.Initial(count=cases)
    return ew.Model(network, disease, behaviors=[behavior], initial=initial, step="1d")


def means(result, outcome, path):
    """The outcome's mean and its 95% interval, by the values that were swept."""
    summary = result.summary()
    return summary[summary["outcome"] == outcome].set_index(path)[["mean", "low", "high"]]


def sweep(model, setting, values, outcome, **options):
    path = f"behaviors.0.{setting}"
    return means(ew.sweep(model, {path: values}, seed=1, **options), outcome, path)


def local_news(kept, people=2000, runs=40):
    """Attack rates, with news from one's own contacts and from as many unrelated people."""
    contacts, strangers = ew.SmallWorld(people, 6, 0.1, seed=1), ew.RandomLinks(people, 3, seed=1)
    disease = ew.SIR(0.1, Duration(6, shape=4))
    return {
        name: sweep(model(contacts, disease, each, 3), "kept", kept, "attack_rate", runs=runs)
        for name, each in (("from contacts", news), ("from others", news(information=strangers)))
    }


def mass_media(spreads, people=2000, runs=10):
    """The share who stay aware where nobody is infected, and so are protected from the start."""
    base = model(ew.RandomLinks(people, 4, seed=1), ew.SIS(0, 0.3), awareness, people // 20)
    return {
        name: sweep(each, "spread", spreads, "steady_aware", runs=runs, steps=100)
        for name, media in (("no mass media", 0.0), ("mass media", 0.05))
        for each in [base.replace({"behaviors.0.media": media})]
    }


def waves(people=20_000):
    """One run with imitation, and one without."""
    base = model(ew.RandomLinks(people, 5, seed=1), ew.SIR(0.035, 0.15), imitation, people // 1000)
    models = {"no care": base.replace({"behaviors": []}), "imitation": base}
    return ew.compare(models, runs=1, steps="300d", every="1d", seed=1)


def plateau(people=400_000, runs=1):
    """R₀ is 3. Half of the ill die, so that deaths can be counted while few have been ill."""
    models = {}
    for days in (2, 14):
        stages = {
            "sick": Stage(Duration("10d"), then={"dying": 0.5, "over": 0.5}, infectiousness=1),
            "dying": Stage(Duration(f"{days}d", shape=8), then="dead"),
            "dead": Stage(counted=True),
            "over": Stage(),
        }
        base = model(ew.Mixing(10, n=people), ew.Disease(0.03, stages), dread, people // 2000)
        models[f"{days}-day delay of death"] = base
    return models, ew.compare(models, runs=runs, steps="250d", every="1d", seed=1)


def tipping(minorities, people=2000, runs=20):
    """The share who wear masks in the end, and the attack rate."""
    base = model(ew.RandomLinks(people, 5, seed=1), ew.SIR(0.03, 0.15), peer_pressure)
    path = "behaviors.0.minority"
    result = ew.sweep(base, {path: minorities}, runs=runs, steps=120, seed=1)
    outcomes = {"wear a mask in the end": "final_mask", "are infected": "attack_rate"}
    return {name: means(result, outcome, path) for name, outcome in outcomes.items()}


def backfire(protections, people=1000, runs=40):
    """Attack rates, where the protected keep their activity and where they raise it."""
    network = ew.ActivityDriven(people, ew.PowerLaw(2.1, 0.02), links=2, seed=1)
    return {
        name: sweep(each, "protection", protections, "attack_rate", runs=runs)
        for name, boldness in (("same activity", 0.0), ("more activity", 4.0))
        for each in [model(network, ew.SIR(0.3, 0.05), compensation(boldness=boldness))]
    }


def draw_means(ax, tables, x_label, y_label):
    for name, table in tables.items():
        ax.plot(table["mean"], marker=".", label=name)
        ax.fill_between(table.index, table["low"], table["high"], alpha=0.25)
    ax.set(xlabel=x_label, ylabel=y_label, ylim=(0, None))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(title="Mean, with 95% interval")


def draw_news(ax):
    found = local_news(np.linspace(0.5, 0.95, 10))
    draw_means(ax, found, "Quality that news keeps with each hop", "Attack rate")


def draw_awareness(ax):
    found = mass_media(np.linspace(0, 0.16, 17))
    draw_means(ax, found, "Daily chance of telling a neighbor", "Aware without disease")


def draw_imitation(ax):
    waves().plot(ax, kind="curves")


def draw_dread(ax):
    models, result = plateau()
    for name, series in result.series.groupby("scenario", observed=True):
        ax.plot(series["time"], series["new_dead"], label=name)
    level = models[name].network.n * 0.00005 * (3 - 1) ** (1 / 2)
    ax.axhline(level, color="gray", linestyle=":", label="δ·(R₀ − 1)^(1/k)")
    ax.set(xlabel="Time (days)", ylabel="Deaths a day, in one run", ylim=(0, None))
    ax.legend()


def draw_peer_pressure(ax):
    found = tipping(np.linspace(0, 0.4, 21))
    draw_means(ax, found, "Minority who always wear masks", "Share of people")


def draw_compensation(ax):
    draw_means(ax, backfire(np.linspace(0, 0.9, 10)), "Protection", "Attack rate")


PICTURES = (
    draw_news, draw_awareness, draw_imitation, draw_dread, draw_peer_pressure, draw_compensation
)  # fmt: skip

if __name__ == "__main__":
    for draw in PICTURES:
        figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
        draw(ax)
        figure.savefig(draw.__name__.replace("draw_", "gallery-").replace("_", "-"), dpi=90)
