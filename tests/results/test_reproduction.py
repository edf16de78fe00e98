"""The reproduction number and the offspring distribution."""

import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support.sample_studies import model

import epiwary as ew
from epiwary.engine import batch
from epiwary.engine.simulator import Simulator


def counted_by_hand(rows, every):
    """The recorder's rows, from all transmissions."""
    cases, infections = [], {}
    for run, step, source, target in rows[:, :4].tolist():
        if source >= 0:
            [case for since, case in infections[run, source] if since <= step][-1][2] += 1
        since = 0 if source == -1 else step + 1
        cases.append([run, -(-since // every) * every, 0])
        infections.setdefault((run, target), []).append((since, cases[-1]))
    found, counts = np.unique(cases, axis=0, return_counts=True)
    return np.column_stack([found, counts])


RING = ew.Model(ew.Ring(30, 2), ew.SIS(0.4, 0.5, immediate_reinfection=True))
OPEN = ew.Model(
    ew.Ring(30, 2),
    ew.SIR(0.3, 0.5),
    importation=ew.Importation(count=1, every=4),
    initial=ew.Initial(count=0),
)


@pytest.mark.parametrize(
    ("each", "blocks"),
    [
        (model(), False),
        (RING, False),
        (OPEN, False),
        (RING.replace({"disease": OPEN.disease}), True),
    ],
)
def test_every_case_is_counted_once_and_no_run_changes(each, blocks):
    def made(**options):
        request = batch.request(each, seed=1, steps=25, every=3, **options)
        return Simulator(each, request, bit_parallel=blocks).run(0, 700)

    counted, kept = made(reproduction=True, transmissions=5), made(transmissions=700)
    np.testing.assert_array_equal(counted.offspring, counted_by_hand(kept.transmissions, 3))
    first = kept.transmissions[:, 0] < 5
    np.testing.assert_array_equal(counted.transmissions, kept.transmissions[first])
    np.testing.assert_array_equal(counted.outcomes["infections"], kept.outcomes["infections"])


def test_cases_are_those_of_the_series_and_are_saved(tmp_path):
    result = ew.simulate(OPEN, steps=30, every=4, reproduction=True, seed=1, store=tmp_path / "s")
    infections = result.series.groupby("step").infections.sum()
    assert result.reproduction.set_index("step").cases.equals(infections.rename("cases"))
    result.save(tmp_path / "saved")
    for directory in ("s", "saved"):
        pd.testing.assert_frame_equal(ew.load(tmp_path / directory).offspring, result.offspring)
    assert "The reproduction number" in result.report(tmp_path / "r.html").read_text()


def test_a_mean_is_missing_where_its_cases_are_cut_off():
    """On a ring each case but the first infects one other, with a probability of 1 - 0.5³."""
    line = ew.Model(ew.Ring(200, 1), ew.SIR(0.5, ew.Duration(3, shape=math.inf)))
    result = ew.simulate(line, runs=2000, steps=10, every=1, reproduction=True, seed=1)
    table = result.reproduction.set_index("step")
    assert table["mean"].isna().tolist() == [False] * 8 + [True] * 3
    known = table.loc[1:7]
    errors = np.sqrt(0.875 * 0.125 / known.cases)
    assert (abs(known["mean"] - 0.875) < 4 * errors).all()
    assert (known.high - known.low).tolist() == pytest.approx(2 * 1.96 * errors, rel=0.2)
    assert result.offspring.cases.sum() == table.cases.loc[:7].sum()
    assert result.offspring.dispersion[0] == math.inf
    ax = result.plot(Figure().subplots(), kind="reproduction")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), table["mean"])


def test_the_dispersion_is_that_of_the_infectiousness():
    """Attempts are Poisson around a gamma, so offspring are negative binomial with its shape."""
    varied = ew.Model(
        ew.Mixing(1000, n=200_000),
        ew.SIR(0.0015, 1),
        infectiousness=ew.Gamma(0.4),
        initial=ew.Initial(count=20),
    )
    result = ew.simulate(varied, runs=100, steps=5, every=1, reproduction=True, seed=1)
    found = result.offspring.iloc[0]
    assert found.dispersion == pytest.approx(0.4, abs=0.03)  # 16,000 cases give an error of 0.007
    assert found.dispersion_low < found.dispersion < found.dispersion_high < 0.45
    assert found.share == pytest.approx((1 + 1.5 / 0.4) ** -0.4, abs=0.016)


@pytest.mark.parametrize("repeats", [10, pytest.param(200, marks=pytest.mark.validate)])
def test_the_intervals_cover(repeats):
    """So few are infected that each case infects 1.5 others on average, with a k of 0.4."""
    network, disease = ew.Mixing(1000, n=200_000), ew.SIR(0.0015, 1)
    varied = ew.Model(network, disease, infectiousness=ew.Gamma(0.4), initial=ew.Initial(count=10))
    covered = np.zeros(2)
    for seed in range(repeats):
        result = ew.simulate(varied, runs=40, steps=4, every=1, reproduction=True, seed=seed)
        mean, spread = result.reproduction.iloc[2], result.offspring.iloc[0]
        covered += mean.low < 1.5 < mean.high, spread.dispersion_low < 0.4 < spread.dispersion_high
    assert (covered >= 0.95 * repeats - 3 * math.sqrt(0.95 * 0.05 * repeats)).all(), covered


def test_it_needs_a_series_and_says_how_to_record_it():
    with pytest.raises(ew.InputError, match="reproduction=True needs a series"):
        ew.simulate(model(), reproduction=True)
    with pytest.raises(ew.InputError, match=r"result\.reproduction was not recorded"):
        _ = ew.simulate(model()).reproduction
