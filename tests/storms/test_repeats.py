import numpy as np
import pandas as pd
import pytest

from jpmos_base import InputError
from storms import PLANS, choose_repeats, space_filling
from storms.factorial import factorial
from storms.repeats import repeats_of_plan


def test_each_cluster_of_strong_storms_gets_a_repeat_at_its_middle(storm):
    strong = [storm(f"{h}/{v}", heading_deg=h + v) for h in (-60, 0, 60) for v in (-3, 0, 3)]
    weak = [storm(f"weak{n}", dp_mb=25, offset_km=150 + n) for n in range(4)]
    chosen = choose_repeats(pd.concat(strong + weak), 3)
    assert sorted(chosen) == ["-60/0", "0/0", "60/0"]


def test_more_repeats_keep_the_earlier_ones_up_to_the_whole_suite(stipulated):
    storms = space_filling(stipulated, 40, np.random.default_rng(1))
    everything = choose_repeats(storms, 40)
    assert sorted(everything) == list(storms.index)
    assert choose_repeats(storms, 10) == everything[:10]
    assert choose_repeats(storms, 0) == []
    with pytest.raises(InputError, match="from 0 to the 40"):
        choose_repeats(storms, 41)


def test_j14_picks_the_storms_that_adcirc_repeated(data, stipulated):
    ran = pd.read_csv(data / "adcirc-suite/storms.csv", index_col="storm")
    assert repeats_of_plan(ran, PLANS["J-14"]) == list(ran.index[ran.high_resolution == "yes"])
    with pytest.raises(InputError, match="does not hold"):
        repeats_of_plan(factorial(stipulated, PLANS["J-14"]), PLANS["J-13"])
