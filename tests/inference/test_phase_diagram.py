import functools

import numpy as np
import pytest
from matplotlib.figure import Figure

import epiwary as ew

INFECTION, RECOVERY = "disease.infection", "disease.recovery"
GRID = {INFECTION: [0.01, 0.04, 0.1, 0.2], RECOVERY: [0.4, 0.2, 1.0]}
RING = ew.Model(ew.Ring(60, 2), ew.SIS(0.1, 0.2))  # whose mean-field threshold is recovery / 4


@functools.cache
def swept():
    return ew.sweep(RING, GRID, steps=20, runs=10, seed=1)


def drawn(diagram):
    return diagram.plot(Figure().subplots())


def test_the_theory_lands_on_its_values_and_the_plot_says_what_lies_outside():
    ax = drawn(ew.phase_diagram(swept(), simulation=False))
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([(0.2, 0.05), (0.4, 0.1), (1, 0.25)]))
    in_cells = (ax.transData - ax.transAxes).transform((0.4, 0.1))
    assert in_cells == pytest.approx([1.5 / 3, 2.5 / 4])
    narrow = ew.sweep(RING, GRID | {INFECTION: [0.04, 0.1]}, steps=20, runs=10)
    (remark,) = drawn(ew.phase_diagram(narrow, simulation=False)).texts
    assert "from theory at 1 of 3 values" in remark.get_text()


def test_another_parameter_is_found_where_r0_is_one_and_a_time_is_drawn_in_days():
    daily = RING.replace({"step": "12h", RECOVERY: ew.Duration("2d")})
    grid = {INFECTION: [0.001, 0.025, 0.05], f"{RECOVERY}.mean": ["1d", "4d", "8d"]}
    result = ew.sweep(daily, grid, steps=5, runs=10)
    with pytest.warns(ew.InputWarning, match="No threshold from theory with .* at 0.1%"):
        diagram = ew.phase_diagram(result, parameter=f"{RECOVERY}.mean", simulation=False)
    assert diagram.thresholds.threshold.tolist() == pytest.approx(
        [np.nan, 10, 5], 1e-4, nan_ok=True
    )
    assert drawn(diagram).lines[0].get_ydata()[1:] == pytest.approx([5, 2.5], 1e-4)


def test_each_simulated_threshold_is_that_of_its_model(tmp_path):
    model = ew.Model(ew.ErdosRenyi(300, 6, seed=1), ew.SIR(0.3, 1))
    result = ew.sweep(model, GRID | {RECOVERY: [0.5, 1]}, runs=10, seed=3)
    diagram = ew.phase_diagram(result, theory=False, runs=1000, store=tmp_path / "store")
    for row in diagram.thresholds.itertuples(index=False):
        alone = ew.threshold(model.replace({RECOVERY: row[0]}), runs=1000, seed=3)
        assert row[1:] == ("simulation", alone.value, alone.low, alone.high)
    assert "Phase diagram" in diagram.report(tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        (lambda: RING, {}, "not the result of sweep"),
        (lambda: ew.sweep(RING, {INFECTION: [0.1, 0.2]}, steps=2), {}, "over two paths"),
        (swept, {"parameter": "disease.waning"}, "choices are disease.infection"),
        (swept, {"theory": False, "simulation": False}, "nothing to find"),
        (swept, {"method": "peak"}, "method='peak' is unknown"),
    ],
)
def test_bad_input(result, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.phase_diagram(result(), **options)
