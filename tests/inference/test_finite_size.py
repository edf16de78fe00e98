import math

import numpy as np
import pytest
from support import tiny

import epiwary as ew
from epiwary.inference.thresholds.finite_size import fit_limit

SIZES = np.array([1e2, 1e3, 1e4, 1e5, 1e6])
SIR = ew.Model(ew.ErdosRenyi(100, 6, seed=1), ew.SIR(0.3, 1))
SIS = ew.SIS(0.4, 1, immediate_reinfection=True)


@pytest.mark.parametrize(("amplitude", "exponent"), [(2, 1 / 3), (-1, 0.5), (20, 1)])
def test_exact_thresholds_give_their_limit(amplitude, exponent):
    for error in (1e-3, 1e-5):
        found = fit_limit(SIZES, 0.3 + amplitude * SIZES**-exponent, np.full(5, error))
        assert found.low < 0.3 < found.high < found.low + 12 * error
    assert found.notes == (f"The exponent ν is {exponent:.2f} ({exponent:.2f} to {exponent:.2f}).",)


@pytest.mark.parametrize(("sizes", "error"), [(SIZES, 0.003), (SIZES[:3], 0.01), (SIZES, 0.05)])
def test_intervals_hold_the_limit(sizes, error):
    noise = np.random.default_rng(1).normal(0, error, (300, len(sizes)))
    fits = [
        fit_limit(sizes, 0.3 + sizes**-0.4 + each, np.full(len(sizes), error)) for each in noise
    ]
    covered = np.mean([fit.low <= 0.3 <= fit.high for fit in fits])
    assert covered > 0.95 - 3 * math.sqrt(0.05 * 0.95 / 300)
    assert all(fit.low <= fit.value <= fit.high for fit in fits)


def test_close_sizes_give_a_wide_interval_and_a_note():
    close = np.array([1000.0, 1500, 2000])
    narrow, wide = (fit_limit(n, 0.3 + n**-0.4, np.full(len(n), 0.002)) for n in (SIZES, close))
    assert wide.high - wide.low > 10 * (narrow.high - narrow.low)
    assert "do not settle" in wide.notes[0]


def test_sizes_that_do_not_follow_the_form_widen_the_interval():
    smooth, zigzag = 0.3 + SIZES**-0.4, 0.01 * (-1) ** np.arange(5)
    good, bad = (fit_limit(SIZES, each, np.full(5, 0.001)) for each in (smooth, smooth + zigzag))
    assert bad.high - bad.low > 5 * (good.high - good.low)
    assert "widened" in bad.notes[-1]


def test_the_limit_of_a_random_network_is_one_over_its_degree():
    found = ew.extrapolate_threshold(SIR, sizes=[4e3, 250, 1000], runs=2000, seed=1)
    assert found.value == pytest.approx(1 / 6, abs=4 * 0.0026)  # its deviation over other seeds
    assert found.low < 1 / 6 < found.high < 0.25
    assert found.scan["value"].tolist() == list(found.by_size) == [250, 1000, 4000]
    alone = ew.threshold(SIR.replace({"network.n": 1000}), runs=2000, seed=1001)
    assert found.by_size[1000].value == found.scan["measure"][1] == alone.value
    assert "n → ∞" in repr(found)


def test_an_information_layer_grows_with_the_network():
    network = ew.RandomLinks(50, 3)
    perception = ew.RiskPerception(1, information=ew.MixedLayer(network, 1))
    found = ew.extrapolate_threshold(
        ew.Model(network, SIS, behaviors=[perception]), sizes=[300, 400, 500],
        method="percolation", parameter="behaviors.0.strength", steps=30, seed=1,
    )  # fmt: skip
    assert found.value == math.inf


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (SIR, {"sizes": [100, 200, 200]}, "3 or more"),
        (SIR, {"sizes": 100}, "not a list"),
        (SIR, {"sizes": [100, 200, 300.5]}, r"sizes\[2\]"),
        (SIR, {"sizes": [3, 200, 300]}, "at size 3"),
        (SIR, {"parameter": "network.n"}, "what sizes sets"),
        (SIR, {"between": (0.01, 0.05), "runs": 200}, "at size 100, the variability has no peak"),
        (SIR.replace({"network": tiny.static("01")}), {}, "has one size"),
        (SIR.replace({"disease": SIS}), {"method": "percolation", "runs": 3}, "at least 6"),
        (
            SIR.replace({"behaviors": [ew.RiskPerception(1, information=ew.Ring(50, 1))]}),
            {},
            "same n",
        ),
    ],
)
def test_bad_input_is_refused(model, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.extrapolate_threshold(model, **{"sizes": [100, 200, 400], "seed": 1, **options})
