import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hazard import ErrorModel, HydrographSet, HydrographShape
from jpmos_base import InputError, JpmosWarning

RATES = pd.Series({"NA": 0.02, "007": 0.1})


@pytest.fixture
def small():
    peaks = pd.DataFrame({"Pointe à la Hache": [2.0, 4.0], "b": [np.nan, 1.0]}, ["007", "NA"])
    return HydrographSet.from_peaks(peaks, RATES, error=ErrorModel.ipet(), datum="NAVD88")


def test_the_default_shape_is_fortevilles(small):
    """72 hours: half rising, 15% holding and the rest falling, so its mean is 0.575 of the peak."""
    levels = small.dataset["water_level"].sel(storm="NA").isel(point=0)
    assert np.trapezoid(levels, small.time_s) == pytest.approx(4 * 0.575 * 72 * 3600)
    assert small.rates.tolist() == [0.1, 0.02]
    assert len(small.plot().axes[0].lines) == 2
    with pytest.raises(InputError):
        HydrographShape(rise_share=0.9)


def test_a_peak_below_the_datum_stays_the_peak():
    peaks = pd.DataFrame({"polder": [-1.0, -0.5]}, ["007", "NA"])
    assert HydrographSet.from_peaks(peaks, RATES).peaks()["polder"].tolist() == [-1, -0.5]


def test_a_file_reads_back_and_plain_xarray_opens_it(small, tmp_path):
    small.write(tmp_path / "set.nc")
    again = HydrographSet.read(tmp_path / "set.nc")
    pd.testing.assert_frame_equal(again.peaks(), small.peaks())
    assert (again.error, again.datum) == (ErrorModel.ipet(), "NAVD88")
    assert xr.load_dataset(tmp_path / "set.nc")["water_level"].dims == ("storm", "point", "time")


def test_a_users_file_in_feet_and_hours_with_markers(tmp_path):
    xr.Dataset(
        {
            "water_level": (
                ("time", "storm", "point"),
                [[[-99999.0]], [[10.0]]],
                {"units": "feet"},
            ),
            "rate_per_year": ("storm", [0.1]),
            "wave_height": (("storm", "point", "time"), [[[1.0, 2.0]]]),
        },
        {"storm": [1], "point": [b"a"], "time": ("time", [-1, 2], {"units": "hours"})},
    ).to_netcdf(tmp_path / "own.nc")
    with pytest.warns(JpmosWarning, match="no units for wave_height"):
        found = HydrographSet.read(tmp_path / "own.nc")
    np.testing.assert_allclose(found.dataset["water_level"].sel(storm="1"), [[np.nan, 3.048]])
    assert (found.time_s.tolist(), list(found.points)) == ([-3600, 7200], ["a"])


def test_series_with_their_own_times_are_joined():
    table = pd.DataFrame(
        [("007", "a", 0, 0), ("007", "a", 20, 2), ("NA", "a", 10, 3), ("NA", "a", 0, 1)],
        columns=["storm", "point", "time_s", "level_m"],
    )
    levels = HydrographSet.from_table(table, RATES).dataset["water_level"][:, 0]
    np.testing.assert_array_equal(levels, [[0, 1, 2], [1, 3, np.nan]])


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda d: d.assign_attrs(format_version=2), "newer"),
        (lambda d: d.drop_vars("rate_per_year"), r"rate_per_year\(storm\)"),
        (lambda d: d.assign(rate_per_year=("storm", [0.1, np.nan])), "storm NA needs a rate"),
        (lambda d: d.isel(time=[1, 0]), "times must rise"),
        (lambda d: d.isel(storm=[0, 0]), "listed twice"),
        (lambda d: d.assign(water_level=d.water_level.assign_attrs(units="mb")), "convert to m"),
        (lambda d: d.assign(water_level=d.water_level + 9999), "within 300 m"),
        (lambda d: d.assign(water_level=d.water_level * 2), "below its water_level"),
    ],
)
def test_a_faulty_file_is_refused_by_name(small, tmp_path, spoil, rule):
    spoil(small.dataset).to_netcdf(tmp_path / "bad.nc")
    with pytest.raises(InputError, match=f"bad.nc.*{rule}"):
        HydrographSet.read(tmp_path / "bad.nc")
