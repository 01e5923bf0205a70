"""Hazard bands against closed forms, and against curves computed sample by sample."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.uncertainty import coverage
from hazard import ErrorModel, hazard_curves
from hazard.epistemic import (
    ClimateBranch,
    SeaLevelBranch,
    Sources,
    Wanted,
    assurance,
    draw_samples,
    hazard_bands,
)
from hazard.epistemic.ensemble import log_variance
from jpmos_base import InputError

FRACTILES = [0.05, 0.15, 0.5, 0.85, 0.95]
SCORES = stats.norm.ppf(FRACTILES)


def bands_of(sample, sources, climatology=None, count=400, wanted=None):
    samples = draw_samples(sources, sample.storms, count, np.random.default_rng(7), climatology)
    return hazard_bands(sample, samples, wanted)


def levels_of(bands, point="deep"):
    table = bands.to_frame().query("point == @point and return_period_years == 100")
    return table["level_m"].to_numpy()


def test_with_the_rate_alone_the_rates_fractiles_are_the_lognormals(storm_sample):
    sample = storm_sample(ErrorModel.ipet())
    bands = bands_of(sample, Sources(rate_log_sd=0.29))
    for level in (3.0, 6.0):
        best = sample.curves().rate_at(level)["deep"]
        found = [bands.curve("deep", one).rate_at(level).item() for one in [*FRACTILES, "mean"]]
        expected = best * np.exp([*(0.29 * SCORES), 0.29**2 / 2])
        np.testing.assert_allclose(found, expected, rtol=0.003)


@pytest.mark.parametrize("error", [ErrorModel.none(), ErrorModel(log_sd=0.15)])
def test_with_the_bias_alone_the_levels_fractiles_are_the_lognormals(storm_sample, error):
    best, _, *found = levels_of(bands_of(storm_sample(error), Sources(bias_log_sd=0.1)))
    np.testing.assert_allclose(found, best * np.exp(0.1 * SCORES), rtol=0.003)


@pytest.mark.parametrize("error", [ErrorModel.none(), ErrorModel.ipet().shifted(0.3)])
def test_with_every_source_off_the_band_is_the_best_estimate(storm_sample, error):
    sample = storm_sample(error)
    bands = bands_of(sample, Sources(), count=10)
    np.testing.assert_allclose(levels_of(bands), sample.curves().levels([100]).loc["deep", 100])
    assert np.isnan(levels_of(bands, "dry")).all()
    by_level = bands.curves.groupby(["point", "level_m"])["rate_per_year"]
    np.testing.assert_allclose(by_level.min(), by_level.max(), rtol=1e-12)


def test_each_sample_is_the_hazard_curve_of_its_own_rates_and_peaks(storm_sample, climatology):
    sample = storm_sample(ErrorModel.ipet())
    sample = replace(sample, peaks=sample.peaks - 2.0)  # Some peaks are below the datum.
    seas = (SeaLevelBranch(0.5, 0.0), SeaLevelBranch(0.5, 0.4))
    sources = replace(Sources.ipet(), radius=True, radius_storms=30, sea_level=seas)
    samples = draw_samples(sources, sample.storms, 10, np.random.default_rng(1), climatology)
    found = hazard_bands(sample, samples, Wanted([100])).levels.values
    for row in range(1, 6):
        ratios = samples.rate_ratios[row, samples.class_of(sample.storms)]
        direct = hazard_curves(
            sample.peaks * np.exp(samples.log_scales(sample.peaks)[row]),
            sample.storms["rate_per_year"] * ratios,
            sample.error.shifted(samples.rise_m[row]),
        )
        np.testing.assert_allclose(found[row], direct.levels([100])[100], atol=0.005)


def test_a_climate_branch_moves_the_level_as_its_factors_say(storm_sample, climatology):
    sources = Sources(climate=(ClimateBranch(1.0, rate_factor=1.2, dp_factor=1.1),))
    median = levels_of(bands_of(storm_sample(), sources, climatology, count=10))[4]
    assert median == pytest.approx(1.1 * climatology.dp_mb.ppf(1 - 0.01 / 0.24) / 20, rel=0.005)


def test_the_radius_is_as_uncertain_as_a_mean_of_its_storms(storm_sample, climatology):
    sources = Sources(radius=True, radius_storms=25)
    bands = bands_of(storm_sample(), sources, climatology, wanted=Wanted([10], design_period=10))
    deep, wide = np.log(bands.levels.joint[:, :2]).std(axis=0)
    # The 10-year radius is the median one, known to sd / sqrt(n). The deficit is untouched.
    assert wide == pytest.approx(0.313 / 5, rel=0.1)
    assert deep < 0.002


def test_shares_of_independent_lognormal_factors(storm_sample):
    sources = Sources(rate_log_sd=0.3, climate=(ClimateBranch(1.0, rate_cov=0.1),))
    shares = bands_of(storm_sample(), sources, count=1000).design_rates.shares()
    found = shares.query("point == 'deep'").set_index("source")["share"]
    assert found["rate"] == pytest.approx(0.09 / (0.09 + np.log(1.01)), abs=0.04)
    assert found.sum() == pytest.approx(1)
    assert "dry" not in set(shares["point"])


@pytest.mark.parametrize(
    ("total", "fragility", "published"),
    [
        ((3.49e-2, 1.27e-2), (3.39e-2, 4.25e-3), 0.125),
        ((1.86e-2, 1.45e-2), (1.87e-2, 1.17e-2), 0.696),
    ],
    ids=["NOE", "SC"],
)
def test_ipets_table_8_from_its_tables_6_and_7(total, fragility, published):
    assert log_variance(*fragility) / log_variance(*total) == pytest.approx(published, abs=0.001)


def test_assurance_of_a_lognormal_level(storm_sample):
    bands = bands_of(storm_sample(), Sources(bias_log_sd=0.1))
    best = levels_of(bands)[0]
    crests = [best * np.exp(0.1), np.nan, 1.0]
    reaches = pd.DataFrame(
        {"reach": list("abc"), "point": ["deep", "deep", "dry"], "crest_m": crests}
    )
    found = assurance(bands, reaches)
    np.testing.assert_allclose(found["assurance"], [stats.norm.cdf(1), np.nan, np.nan], atol=0.005)
    assert found["crest_needed_m"][0] == pytest.approx(best * np.exp(0.12816), rel=0.002)


@pytest.mark.parametrize(("count", "enough"), [(40, False), (1000, True)])
def test_whether_the_samples_are_enough(storm_sample, count, enough):
    found = bands_of(
        storm_sample(), Sources(rate_log_sd=0.29), count=count
    ).design_rates.precision()
    assert found["enough"][0] == enough
    if enough:  # The textbook error of a normal quantile, over the width of the 90% band.
        error = (0.05 * 0.95 / count) ** 0.5 / stats.norm.pdf(1.645) / 3.29
        assert found["error_over_width"][0] == pytest.approx(error, rel=0.05)


def test_weights_must_sum_to_one():
    with pytest.raises(InputError, match="sum to 1"):
        Sources(sea_level=(SeaLevelBranch(0.5, 0.1),))


@pytest.mark.slow
def test_the_band_holds_the_truth_in_most_synthetic_records():
    # A true 90% band misses more than 6 of 24 records once in 130 tries.
    assert sum(coverage(records=24, samples=60)) <= 6


def test_a_factorial_suite_is_reweighted_by_its_cells(climatology):
    storms = pd.DataFrame({"dp_mb": [41.0, 80.0, 115.0] * 2, "rmax_km": 40.0})
    sources = Sources(climate=(ClimateBranch(1.0, dp_factor=1.05),))
    samples = draw_samples(sources, storms, 10, np.random.default_rng(0), climatology)
    above = stats.lognorm(0.55, 18, 36).sf
    ratios = samples.rate_ratios[1, samples.class_of(storms)]
    # The cells meet at 60.5 and 97.5 mb, and the last is open.
    middle = (above(60.5 / 1.05) - above(97.5 / 1.05)) / (above(60.5) - above(97.5))
    assert ratios[1:3] == pytest.approx([middle, above(97.5 / 1.05) / above(97.5)])
