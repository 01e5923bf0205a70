"""Suites for a budget of runs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from storms.parameters import PARAMETERS, RATE
from storms.population import Population


def monte_carlo(population: Population, runs: int, rng: np.random.Generator) -> pd.DataFrame:
    """Independent draws from the population, with equal rates."""
    storms = population.from_unit(rng.random((runs, len(PARAMETERS))))
    storms[RATE] = population.rate_per_year / runs
    return storms


def space_filling(population: Population, runs: int, rng: np.random.Generator) -> pd.DataFrame:
    """Storms spread over the ranges, for a response surface."""
    return population.sample(runs, rng)
