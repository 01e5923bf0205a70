import numpy as np
import pandas as pd
import pytest

from hazard import ResponseSurface
from hazard.sampling.level_error import SamplingError
from jpmos_base import InputError

YEARS = [100, 500]


@pytest.fixture(scope="module")
def error(surface, sample):
    return SamplingError(surface, sample, YEARS)


@pytest.mark.slow
def test_intervals_hold_the_truth_and_suggestions_beat_random_storms(
    make_storms, true_peaks, sorted_levels
):
    """The truth is a brute-force sum of the formula over 131,072 storms."""
    brute = make_storms(2**17, seed=99)
    truth = sorted_levels(true_peaks(brute, 3), brute["rate_per_year"], YEARS)

    def integrated(runs, sample):
        return SamplingError(ResponseSurface().fit(runs, true_peaks(runs, 3)), sample, YEARS)

    held, misses = [], {"suggested": [], "random": []}
    for seed in range(10, 16):
        runs, sample = make_storms(48, seed), make_storms(4096, seed + 100)
        first = integrated(runs, sample)
        table = first.to_frame()
        held.append((table["lower_m"] < truth.ravel()) & (truth.ravel() < table["upper_m"]))
        added = {"suggested": first.suggest(16), "random": sample.sample(16, random_state=seed)}
        # No run can cut the error of the integration, so this truth is over the same sample.
        same = sorted_levels(true_peaks(sample, 3), sample["rate_per_year"], YEARS)
        for name, storms in added.items():
            misses[name].append(integrated(pd.concat([runs, storms]), sample).levels / same - 1)
    print(np.mean(held), {name: np.sqrt(np.mean(np.square(m))) for name, m in misses.items()})
    assert 0.80 <= np.mean(held) <= 0.98
    assert np.mean(np.square(misses["suggested"])) < np.mean(np.square(misses["random"]))


def test_fewer_runs_leave_a_larger_error(error, runs, sample, true_peaks):
    few = ResponseSurface().fit(runs, true_peaks(runs[:24]))
    assert SamplingError(few, sample, YEARS).relative_error > 1.5 * error.relative_error


def test_suggestions_differ_and_each_lowers_the_expected_error(error):
    storms = error.suggest(8)
    assert storms.index.is_unique
    expected = [error.relative_error, *storms["expected_relative_error"]]
    assert (np.diff(expected) < 0).all()


def test_pending_storms_are_not_suggested_again(error):
    together = error.suggest(6)
    pd.testing.assert_frame_equal(error.suggest(3, pending=together[:3]), together[3:])


def test_a_level_that_the_sample_cannot_give_has_no_error(runs, sample, true_peaks):
    surface = ResponseSurface().fit(runs, true_peaks(runs, 2).assign(p1=np.nan))
    error = SamplingError(surface, sample, [2, 100])
    assert error.standard_errors.notna().to_numpy().tolist() == [[False, True], [False, False]]
    assert len(error.suggest(2)) == 2
    assert len(error.plot().axes[0].get_yticks()) == 2
    with pytest.raises(InputError, match="no point has a level"):
        SamplingError(surface, sample, [2]).suggest(1)
