import numpy as np
import pytest
from support.manual import assert_bold_means, run_howto

SYNTHETIC = {
    'ew.datasets.load("thiers-2013")': 'ew.read_contacts("examples/school_contacts.csv")',
    "0.005": "0.02",
    "runs=4000": "runs=400",
}


def test_classes_matter_and_timing_does_not_in_a_school_without_bursts(scratch_folder):
    """The made-up school draws each step's contacts anew, mostly within classes."""
    runs = run_howto("null-models", SYNTHETIC)["result"].outcomes["attack_rate"]
    runs = runs.to_numpy().reshape(14, 400)
    means, errors = runs.mean(axis=1), runs.std(axis=1, ddof=1) / np.sqrt(400)
    scores = (means - means[0]) / np.hypot(errors, errors[0])
    steps, times, _, links = scores[1:13].reshape(4, 3)
    assert np.abs([steps, times]).max() < 4
    assert links.min() > 4


@pytest.mark.validate
def test_the_bold_numbers(real_data):
    rates = run_howto("null-models", {})["result"].summary().query("outcome == 'attack_rate'")
    kinds = [slice(0, 1), slice(4, 7), slice(7, 10), slice(13, 14)]
    assert_bold_means("null-models", [rates[["mean", "low", "high"]][at].mean() for at in kinds])
