import re
import tomllib

import numpy as np
import pytest
import scipy.stats
from support.sample_fits import COUNTS, INFECTION, STRENGTH, fit, shared_fit

import epiwary as ew
from epiwary.presentation import fit_tables
from epiwary.reporting import fit_page


def test_the_plot_has_the_data_and_each_posterior_over_its_prior(scratch_folder):
    ax = shared_fit().plot()
    assert ax.lines[0].get_xydata().tolist() == [[*each] for each in enumerate(COUNTS, 1)]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (days)", "Infections per day")
    assert len(ax.figure.axes) == 3
    posterior, prior = (each.get_data() for each in shared_fit().plot(parameter=STRENGTH).patches)
    assert posterior.values.sum() == pytest.approx(1)
    assert prior.values == pytest.approx(np.diff(prior.edges) / 10)
    with pytest.raises(ew.InputError, match="did you mean"):
        shared_fit().plot(parameter="behaviors.strength")


def test_estimates_and_priors_are_named_and_in_percent_or_days():
    priors = {INFECTION: scipy.stats.uniform(0.1, 0.2), "disease.recovery.mean": ("1d", "4d")}
    found = fit(priors=priors | {"reporting": (0.5, 1)}, changes={"step": "12h"}, budget=240)
    rows, medians = fit_tables.table(found._data).rows, found.summary()["median"]
    assert [(row[0], row[1], row[3]) for row in rows] == [
        (
            "Infection probability per contact",
            f"{100 * medians[0]:.3g}%",
            "uniform, mostly 10.5% to 29.5%",
        ),
        ("Mean infectious period", f"{medians[1] / 2:.3g} days", "1 to 4 days"),
        ("Probability that a case is counted", f"{100 * medians[2]:.3g}%", "50% to 100%"),
    ]
    assert not any("disease." in text for text in (*found.notes, repr(found)))


def test_the_reports_scenario_repeats_the_fit(tmp_path):
    priors = {INFECTION: scipy.stats.loguniform(0.02, 0.4), "behaviors.0.window": ("1d", "4d")}
    found = fit([8, None, 15], priors, {"network": ew.Ring(90, 3)}, reporting=0.9, budget=400)
    page = found.report(tmp_path / "fit.html").read_text("utf-8")
    assert len(re.findall("<img", page)) == 3
    assert page.index("effective sample is small") < page.index("<img")
    [listing] = fit_page._instructions(found._data).listings
    assert tomllib.loads(listing.text)["fit"]["every"] == "1d"
    (tmp_path / "again.toml").write_text(listing.text)
    scenario = ew.read_scenario(tmp_path / "again.toml")
    with pytest.warns(ew.InputWarning):
        again = ew.fit(
            scenario.model, fit_page._counts(found._data), **scenario.fit, **scenario.options
        )
    assert again.samples.equals(found.samples)
