"""The spectral threshold of a recorded network, against simulating on it."""

from measure import DATA, best_times, heading, report, skip

import epiwary as ew

RUNS = 100_000


def main():
    heading("Theory")
    work = f"spectral threshold of SFHH ÷ {RUNS:,} SIR runs at infection 0.05"
    path = DATA / "SFHH_tij.dat.gz"
    if not path.exists():
        return skip(work, f"{path.name} is absent; set EPIWARY_DATA to its folder")
    model = ew.Model(ew.read_contacts(path, skip_gaps="2h"), ew.SIR(0.05, 0.005))

    def simulate(runs):
        ew.simulate(model, runs=runs, seed=1, curves=0, workers=1, progress=False)

    # Both load their compiled code before the clock starts.
    critical = ew.theory.threshold(model)
    simulate(10)
    solving, running = best_times(lambda: ew.theory.threshold(model), lambda: simulate(RUNS))
    detail = f"{solving:.3f} s for {critical:.6f}, against {running:.3f} s; one core each"
    report(work, solving / running, at_most=1, detail=detail)


if __name__ == "__main__":
    main()
