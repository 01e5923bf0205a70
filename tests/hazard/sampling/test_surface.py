import pickle

import numpy as np
import pandas as pd
import pytest

from hazard import ResponseSurface, hazard_curves
from jpmos_base import InputError, JpmosError, JpmosWarning


def rms(values):
    return np.sqrt(np.nanmean(np.square(np.asarray(values, float))))


def test_152_adcirc_runs_predict_the_held_out_half_and_the_levels(data, sorted_levels, stipulated):
    """Expected values are real ADCIRC runs: the brute-force sample and its stated population."""
    storms = pd.read_csv(data / "adcirc-suite/truth-storms.csv", index_col="storm")
    peaks = pd.read_csv(data / "adcirc-suite/truth-peaks.csv", index_col="storm")
    surface = ResponseSurface().fit(storms, peaks[:152])
    error = surface.predict(storms[512:]) - peaks[512:]
    held = (error.abs() < 1.645 * surface.predict_sd(storms[512:])).to_numpy().mean()
    sample = stipulated.sample(8192, np.random.default_rng(0))
    truth = sorted_levels(peaks, storms["rate_per_year"], [100, 500])
    misses = [
        hazard_curves(found, among["rate_per_year"]).levels([100, 500]) / truth - 1
        for among, found in ((sample, surface.realise(sample)), (storms, surface.predict(storms)))
    ]
    print(f"{rms(error):.3f} m, {held:.1%}; levels", [(rms(m), m.mean(axis=None)) for m in misses])
    assert rms(error) <= 0.24
    assert max(map(rms, misses)) <= 0.03
    assert 0.85 < held < 0.95


def test_a_formula_is_recovered_and_the_stated_error_is_the_real_one(surface, sample, true_peaks):
    error = surface.predict(sample) - true_peaks(sample)
    assert rms(error) < 0.1 * true_peaks(sample).std().mean()
    assert 0.6 < rms(error / surface.predict_sd(sample)) < 1.3


def test_the_scatter_is_unbiased_and_as_large_as_the_stated_error(surface, sample):
    scatter = surface.realise(sample) - surface.predict(sample)
    assert rms(scatter) == pytest.approx(rms(surface.predict_sd(sample)), rel=0.1)
    assert abs(scatter.mean(axis=None)) < 0.1 * rms(scatter)


def test_cross_validation_shows_noise_that_no_parameter_explains(runs, true_peaks):
    noise = np.random.default_rng(0).normal(0, 0.4, (len(runs), 1))
    peaks = true_peaks(runs)[["p1"]] + 1 + noise
    table = ResponseSurface().fit(runs, peaks).to_frame()
    assert 0.35 < table["rms_error_m"].item() < 0.6


def test_dry_runs_are_neither_zero_nor_predicted_wet(runs, sample, true_peaks):
    def on_land(storms):
        peaks = true_peaks(storms)
        return peaks.where(peaks > [-9, 2.0, 3.0, 99])

    surface = ResponseSurface().fit(runs, on_land(runs))
    predicted, truth, level = surface.predict(sample), on_land(sample), true_peaks(sample)
    assert predicted["p0"].notna().all()
    assert predicted["p3"].isna().all()
    for point, ground in (("p1", 2.0), ("p2", 3.0)):
        assert surface.realise(sample)[point].min() >= ground - 0.01
        assert predicted[point][level[point] < ground - 0.7].notna().mean() < 0.01
        assert (predicted[point].isna() == truth[point].isna()).mean() > 0.92
        # Zeros in place of the dry runs would pull the wet ones down by decimetres.
        assert abs((predicted[point] - truth[point]).mean()) < 0.1
    table = surface.to_frame().set_index("point")
    assert table["runs_wet"].tolist() == on_land(runs).count().tolist()
    assert 0 < table.loc["p1", "runs_misjudged"] < 15


def test_a_point_that_one_run_wets_stays_dry_away_from_that_run(runs, sample, true_peaks):
    peaks = true_peaks(runs)[["p0", "p1"]]
    peaks["p1"] = peaks["p1"].where(peaks["p1"] == peaks["p1"].max())
    wet = ResponseSurface().fit(runs, peaks).predict(sample)["p1"].notna()
    assert wet.mean() < 0.02
    assert true_peaks(sample)["p1"][wet].min() > peaks["p1"].max() / 2


@pytest.mark.parametrize("shift_m", [-3.0, 2.0])
def test_the_datum_hardly_matters(runs, sample, true_peaks, shift_m):
    surface = ResponseSurface().fit(runs, true_peaks(runs) + shift_m)
    assert rms(surface.predict(sample) - shift_m - true_peaks(sample)) < 0.2


def test_row_order_and_the_heading_convention_do_not_matter(surface, runs, sample, true_peaks):
    compass = runs.assign(heading_deg=runs["heading_deg"] % 360).iloc[::-1]
    other = ResponseSurface().fit(compass, true_peaks(runs).sample(frac=1, random_state=0))
    np.testing.assert_allclose(
        other.predict(sample[:200]), surface.predict(sample[:200]), atol=0.01
    )


def test_many_points_share_groups_and_blocks_give_the_same_peaks(runs, sample, true_peaks):
    peaks, others = true_peaks(runs, 300), sample[:256]
    peaks = peaks.where(peaks > np.resize([-9, -9, 1.5], 300))
    surface = ResponseSurface().fit(runs, peaks)
    assert rms(surface.predict(others) - true_peaks(others, 300)) < 0.15
    operator = pickle.loads(pickle.dumps(surface.operator(others)))
    blocks = np.hstack([operator(block) for block in np.array_split(peaks.to_numpy(), 3, axis=1)])
    whole = surface.realise(others).to_numpy()
    assert blocks.dtype == np.float32
    assert np.nanmax(np.abs(blocks - whole)) < 0.002
    assert (np.isnan(blocks) != np.isnan(whole)).mean() < 1e-3
    assert np.isnan(operator(np.full((len(runs), 2), np.nan))).all()


def test_repeated_storms_are_counted(runs, true_peaks):
    twice = pd.concat([runs[:20], runs[:3]], ignore_index=True)
    with pytest.warns(JpmosWarning, match="3 runs have the parameters of another"):
        ResponseSurface().fit(twice, true_peaks(twice, 1))


def test_extrapolation_is_counted_even_in_a_parameter_that_the_runs_fix(runs, true_peaks):
    fixed = runs.assign(holland_b=1.27)
    surface = ResponseSurface().fit(fixed, true_peaks(fixed, 1))
    others = fixed[:3].assign(holland_b=[1.27, 1.5, 1.27], offset_km=[0, 0, 400])
    with pytest.warns(JpmosWarning, match="2 of 3 storms.*offset_km, holland_b"):
        surface.predict(others)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s, p: (s.drop(columns="rmax_km"), p), "rmax_km"),
        (lambda s, p: (s.assign(dp_mb=-5.0), p), "dp_mb.*positive"),
        (lambda s, p: (s[1:], p), "no such storm"),
        (lambda s, p: (s, p[:5]), "from 12"),
        (lambda s, p: (s, pd.concat([p, p[:1]])), "twice"),
        (lambda s, p: (s, p.where(p > 1, -99999.0)), "NaN where it is dry"),
        (lambda s, p: (s, p * np.nan), "some run wets"),
    ],
)
def test_bad_tables_are_refused(runs, true_peaks, spoil, message):
    with pytest.raises(InputError, match=message):
        ResponseSurface().fit(*spoil(runs, true_peaks(runs)))


def test_it_shows_itself_fitted_or_not(surface, runs):
    assert "96 runs at 4 points" in surface._repr_html_()
    assert "96 runs" in surface.plot().axes[0].get_title()
    assert "not fitted" in repr(ResponseSurface())
    with pytest.raises(JpmosError, match="not fitted"):
        ResponseSurface().predict(runs)
