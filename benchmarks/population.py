"""Making a synthetic population, against simulating on it."""

from measure import best_times, heading, report

import epiwary as ew

RUNS = 10


def main(n=1_000_000):
    heading("A synthetic population")
    contacts = ew.Layers(
        {
            "home": ew.Layer(ew.Groups("household"), transmission=3),
            "school": ew.Groups("class", contacts=15),
            "work": ew.Groups("workplace", contacts=8),
            "town": ew.Layer(ew.Mixing(10), transmission=0.3),
        }
    )
    model = ew.Model(
        contacts,
        ew.SEIR(0.025, 1 / 3, 1 / 6),
        attributes=ew.synthetic_population(n, seed=1),
        initial=ew.Initial(count=10),
    )
    rates = []

    def simulate(runs, steps=None):
        options = {"seed": 1, "curves": 0, "workers": 1, "progress": False}
        rates.append(ew.simulate(model, runs=runs, steps=steps, **options).outcomes.attack_rate)

    simulate(1, steps=1)  # loads the compiled code before the clock starts
    making, running = best_times(
        lambda: ew.synthetic_population(n, seed=2), lambda: simulate(RUNS), rounds=2
    )
    detail = f"{making:.2f} s against {running:.2f} s, at an attack rate of {rates[-1].mean():.2f}"
    report(f"making {n:,} people ÷ {RUNS} runs on them", making / running, at_most=1, detail=detail)


if __name__ == "__main__":
    main()
