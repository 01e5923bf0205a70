import numpy as np
import pandas as pd
import pytest

from hazard.epistemic import (
    Sources,
    compare_with_observed,
    draw_samples,
    hazard_bands,
    read_observed,
)
from hazard.epistemic.observed import plotting_positions
from jpmos_base import InputError


def test_intervals_hold_the_true_rate_of_simulated_records():
    # 2,000 records of 50 years, in which the rate of exceeding a level x is 0.4 exp(-x).
    rng = np.random.default_rng(5)
    point = np.repeat(np.arange(2000), rng.poisson(20, 2000))
    levels = rng.exponential(size=len(point))
    found = plotting_positions(pd.DataFrame({"point": point, "level_m": levels, "years": 50}))
    top = found[found["rank"] <= 3]
    true = 0.4 * np.exp(-top["level_m"])
    held = true.between(top["low_rate_per_year"], top["high_rate_per_year"])
    assert held.mean() == pytest.approx(0.9, abs=0.015)
    assert (true / top["rate_per_year"]).mean() == pytest.approx(1, abs=0.04)


def test_verdicts(storm_sample):
    sample = storm_sample()
    samples = draw_samples(Sources.ipet(), sample.storms, 100, np.random.default_rng(0))
    bands, level = hazard_bands(sample, samples), sample.curves().levels([100]).loc["deep", 100]
    for observed, verdict in ((level, "agrees"), (15, "curve too low"), (2, "curve too high")):
        table = pd.DataFrame({"point": ["deep"], "level_m": observed, "years": 100})
        assert compare_with_observed(bands, table)["verdict"].item() == verdict


def test_reading(tmp_path):
    path = tmp_path / "observed.csv"
    path.write_text("Station;Storm;Level (ft);Years\na;one;10,0;80\na;two;5;\nb;one;5;\n")
    found = read_observed(path, years=30)
    assert list(found["level_m"]) == pytest.approx([3.048, 1.524, 1.524])
    assert list(found["years"]) == [80, 80, 30]
    with pytest.raises(InputError, match=r"line 4.*length of the record"):
        read_observed(path)
    path.write_text("point,event,level_m\na,one,3\na,one,2\n")
    with pytest.raises(InputError, match=r"line 3.*counts once"):
        read_observed(path, years=30)
