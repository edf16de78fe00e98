import numpy as np
import pytest

import epiwary as ew
from epiwary.engine.core.state import NEVER
from epiwary.engine.program.behavior_table import behavior_table, fewest_people


def rows_of(*behaviors):
    model = ew.Model(ew.Ring(100, 1), ew.SIR(0.1, 0.1), behaviors=behaviors, step="6h")
    return behavior_table(model).rows


@pytest.mark.parametrize("n", [1, 3, 49, 100, 1000])
def test_a_share_is_reached_by_the_fewest_people_whatever_the_rounding(n):
    exact = np.arange(n + 1) / n
    shares = np.concatenate([exact, np.nextafter(exact[1:], 0), np.nextafter(exact[:-1], 1)])
    expected = np.searchsorted(exact, shares).tolist()
    assert fewest_people(shares, n).tolist() == expected
    assert [fewest_people(share, n) for share in shares.tolist()] == expected


def test_durations_become_steps_and_a_triggers_shares_become_people():
    trigger = ew.Trigger(0.07, below=0.055, delay="12h")  # 0.07 × 100 is above 7 as a float
    limited, plain = rows_of(
        ew.ContactAwareness(2, window="2d", start="1d", stop=9, when=trigger),
        ew.ContactAwareness(2),
    )
    assert limited[["window", "start", "stop"]].item() == (8, 4, 9)
    assert limited[["above", "below", "trigger_delay"]].item() == (7, 6, 2)
    assert plain[["window", "start", "stop"]].item() == (NEVER, 0, NEVER)


def test_a_subclass_runs_as_its_base():
    class Masks(ew.UniformPrecaution):
        pass

    kinds = rows_of(Masks(0.5), ew.UniformPrecaution(0.5), ew.RiskPerception(1))["kind"]
    assert kinds[0] == kinds[1] != kinds[2]
