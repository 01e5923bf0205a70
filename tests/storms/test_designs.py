import numpy as np
import pytest
from scipy import stats

from storms import monte_carlo, space_filling
from storms.parameters import PARAMETERS


def test_a_space_filling_suite_is_even_and_leans_to_deep_storms(stipulated):
    storms = space_filling(stipulated, 152, np.random.default_rng(1))
    unit = stipulated.to_unit(storms)
    assert (unit[:, 0] > 0.75).mean() == pytest.approx(0.5, abs=0.02)
    assert storms.rate_per_year[unit[:, 0] > 0.75].sum() == pytest.approx(0.025, rel=0.05)
    # Independent points in five dimensions have a mean centred discrepancy of this.
    by_chance = ((5 / 4) ** 5 - (13 / 12) ** 5) / 152
    assert stats.qmc.discrepancy(unit[:, 1:]) < by_chance / 5


def test_a_larger_budget_keeps_the_earlier_storms(stipulated):
    few, many = (space_filling(stipulated, n, np.random.default_rng(1)) for n in (40, 300))
    assert many.iloc[:40][list(PARAMETERS)].equals(few[list(PARAMETERS)])


def test_monte_carlo_draws_from_the_population(stipulated):
    storms = monte_carlo(stipulated, 2000, np.random.default_rng(1))
    deficit = stats.lognorm(0.55, 18, 36)
    low, high = deficit.cdf([41, 130])
    assert stats.kstest(storms.dp_mb, lambda x: (deficit.cdf(x) - low) / (high - low)).pvalue > 0.01
    assert storms.rate_per_year.to_numpy() == pytest.approx(0.1 / 2000)
