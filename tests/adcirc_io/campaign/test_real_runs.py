"""Collecting what ADCIRC, SWAN and STWAVE really wrote."""

import shutil
from dataclasses import replace
from datetime import datetime

import netCDF4
import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from adcirc_io.campaign.collect import collect
from adcirc_io.campaign.options import ReadOptions, StwaveSource
from jpmos_base import InputError
from storms.tracks import TrackModel

# The suite's runs as its README describes them.
SUITE = TrackModel(
    29.95,
    -90.07,
    hours_before=((8, 72), (21, 30), (36, 24)),
    hours_after=((8, 24), (21, 18), (36, 18)),
)


@pytest.fixture(scope="module")
def storms(data):
    return pd.read_csv(data / "adcirc-suite/storms.csv", index_col="storm")


@pytest.fixture(scope="module")
def stations(data):
    return pd.read_csv(data / "adcirc-suite/stations.csv", index_col="station")


def test_text_runs_of_three_lengths(adcirc_suite, storms, stations):
    chosen = storms.iloc[::40]
    runs = collect(adcirc_suite / "mr", SUITE.tracks(chosen), stations)
    assert set(runs["status"].values) == {"whole"}
    for storm, speed in chosen["speed_kmh"].items():
        rows = np.loadtxt(adcirc_suite / "mr" / storm / "fort.61", skiprows=2).reshape(-1, 21, 2)
        seconds, levels = rows[:, 0, 0] - 3600 * {8: 72, 21: 30, 36: 24}[speed], rows[:, 1:, 1]
        found = runs["water_level"].sel(storm=storm, time=seconds).fillna(-99999).values.T
        np.testing.assert_allclose(found, levels, atol=1e-6)
        assert runs["peak_level"].sel(storm=storm).values == pytest.approx(levels.max(axis=0))


def test_netcdf_runs_whose_station_coordinates_are_exchanged(adcirc_suite, storms, stations):
    chosen = storms[storms["high_resolution"] == "yes"].iloc[:3]
    runs = collect(adcirc_suite / "hr", SUITE.tracks(chosen), stations)
    with netCDF4.Dataset(adcirc_suite / "hr" / chosen.index[1] / "fort.61.nc") as file:
        assert file["x"][:].data == pytest.approx(stations["lat"].to_numpy())
        assert runs["peak_level"].values[1] == pytest.approx(file["zeta"][:].max(axis=0).data)


def test_interpolating_the_mesh_gives_what_adcirc_gave_its_stations(adcirc_suite, storms, stations):
    tracks = SUITE.tracks(storms.loc[["s0436", "s0438"]])
    options = ReadOptions(source="mesh", max_distance_m=0)
    between = collect(adcirc_suite / "hr", tracks, stations, options=options)["water_level"]
    at_stations = collect(adcirc_suite / "hr", tracks, stations)["water_level"]
    difference = abs(between - at_stations)
    assert difference.count() > 0.9 * between.size
    assert difference.max() < 0.002


def test_a_run_under_its_neighbours_name_is_refused(adcirc_suite, storms, stations):
    for storm in storms.index[:-1:45]:
        neighbour = storms.index[storms.index.get_loc(storm) + 1]
        tracks = SUITE.tracks(storms.loc[[neighbour]].rename({neighbour: storm}))
        with pytest.raises(InputError, match="not the storms"):
            collect(adcirc_suite / "mr", tracks, stations)


def test_swan_waves_at_a_node(data, tmp_path, campaign_of):
    (tmp_path / "runs/irene").mkdir(parents=True)
    files = [
        *data.glob("model-files/apes_irene_netcdf/*"),
        data / "model-files/apes_irene_ascii/fort.22",
    ]
    for file in files:
        shutil.copyfile(file, tmp_path / "runs/irene" / file.name)
    with netCDF4.Dataset(tmp_path / "runs/irene/swan_HS.63.nc") as file:
        points = pd.DataFrame({"lon": [float(file["x"][91])], "lat": [float(file["y"][91])]})
    with pytest.raises(InputError, match="not the storms"):
        campaign_of({"irene": 100}).collect(points)
    run = campaign_of({"irene": 100}).collect(points, refuse_other_storms=False).squeeze()
    assert run["status"] == "whole"
    # The reference figure is 3.1158 m at node 92, 168,000 s after the start.
    assert float(run["wave_height"].sel(time=168000 - 50 * 3600)) == pytest.approx(3.1158249378)


def test_stwave_waves_join_the_levels_by_their_dates(data, campaign_of):
    campaign = campaign_of({"s": 24})
    lon, lat = Transformer.from_crs(26982, 4326, always_xy=True).transform(1118705.33, 61071.84)
    station = ("-90.2 29.9 ! west", f"{lon} {lat} ! west")
    campaign.make(campaign.template(station, cold_start=datetime(2005, 8, 28, 12)))
    stwave = campaign.folder("s") / "waves"
    shutil.copytree(data / "model-files/stwave_run_half", stwave, copy_function=shutil.copyfile)
    stwave.chmod(0o755)
    source = StwaveSource("EPSG:26982", "waves/*.sim")

    def waves(**changes):
        return campaign.collect(options=ReadOptions(stwave=replace(source, **changes))).squeeze()

    # STWAVE's own station output there, at the centre of a cell, for 00:00 and 01:00.
    run = waves().sel(time=[-3600, 0, 3600])
    heights, periods = [np.nan, 1.486599, 1.954629], [np.nan, 8.333333, 9.090909]
    assert run["wave_height"][0].values == pytest.approx(heights, abs=1e-3, nan_ok=True)
    assert run["wave_period"][0].values == pytest.approx(periods, abs=1e-3, nan_ok=True)
    assert run["wave_height"][1].isnull().all()
    earlier = waves(first_snap_s=-1800).sel(time=0)
    assert float(earlier["wave_height"][0]) == pytest.approx(2.760555, abs=1e-3)
    with pytest.raises(InputError, match="during the storm"):
        waves(cold_start=datetime(2004, 8, 28))
    for name in ("waves/half.wave.out", "waves/half.Tp.out"):
        campaign.edit("s", name, lambda text: text[:-500])
    assert waves()["detail"] == "half.sim has 2 of its 3 snaps"
    assert waves(sim="*.sim")["status"] == "missing"
