"""A run must be the storm, with the landfall time, that the study takes it for."""

import numpy as np
import pytest

from adcirc_io.campaign.options import ReadOptions
from adcirc_io.decks.forcing import Forcing
from adcirc_io.decks.grids import Grid, Weather
from jpmos_base import InputError, JpmosWarning
from jpmos_base.geodesy import distance_km

HOT = ("0 ! IHOT", "68 ! IHOT")
OUTER = Grid.covering(-91, 29, -89, 31, 0.5)


def weather_at(hour, lat, lon):
    radius = np.maximum(distance_km(30 + 0.2 * hour, -90, lat, lon), 1e-3)
    return Weather(933 + 80 * np.exp(-((37 / radius) ** 1.3)), 0 * lat, 0 * lat)


@pytest.fixture
def users_run(campaign_of):
    def make(nws, *edits, **settings):
        campaign = campaign_of({"s": 24})
        forcing = Forcing(nws, 180, outer=OUTER, cells_per_radius=4, radii=1)
        template = campaign.template(*edits, forcing=forcing, **settings)
        return campaign.make(template, ours=False, weather_at=weather_at)

    return make


@pytest.mark.parametrize("nws", [8, 20, 12, 13])
@pytest.mark.filterwarnings("error::jpmos_base.JpmosWarning")
def test_each_mode_passes_as_itself_but_not_with_another_landfall_time_or_deficit(users_run, nws):
    campaign = users_run(nws)
    tracks = campaign.tracks
    assert campaign.collect()["status"].item() == "whole"
    campaign.tracks = tracks[tracks["hour"] >= -9]
    with pytest.raises(InputError, match=r"the eye 6\d km from"):  # 3 hours at 22 km/h
        campaign.collect()
    campaign.tracks = tracks.assign(dp_mb=90.0)
    with pytest.raises(InputError, match="is 80 and the study's 90"):
        campaign.collect()


@pytest.mark.parametrize("nws", [8, 20])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rmax_km": 45.0}, "radius"),
        ({"holland_b": 1.7}, "Holland's B"),
        ({"lon": lambda t: t.lon + 0.05 * t.hour}, "hour -12"),  # The same landfall, turned by 12°.
        ({"lat": lambda t: 30 + 0.25 * t.hour}, "hour -12"),
    ],
)
def test_other_parameters_are_noticed(users_run, nws, change, message):
    campaign = users_run(nws)
    campaign.tracks = campaign.tracks.assign(**change)
    with pytest.raises(InputError, match=message):
        campaign.collect()
    with pytest.warns(JpmosWarning, match="used all the same"):
        campaign.collect(refuse_other_storms=False)


@pytest.mark.parametrize("nws", [20, 12, 13])
@pytest.mark.filterwarnings("error::jpmos_base.JpmosWarning")
def test_the_time_of_a_hot_start_is_asked_for_and_not_guessed(users_run, nws):
    campaign = users_run(nws, HOT, storm_start_s=86400)
    with pytest.raises(InputError, match="storm_start_days"):
        campaign.collect()
    dataset = campaign.collect(options=ReadOptions(storm_start_s=86400))
    assert dataset["water_level"].idxmax("time").values.tolist() == [[0, 0]]


def test_a_wrong_wtiminc_is_noticed(users_run):
    campaign = users_run(12)
    campaign.edit("s", "fort.15", lambda text: text.replace("10800 ! WTIMINC", "7200 ! WTIMINC"))
    with pytest.raises(InputError, match="the eye"):
        campaign.collect()


def test_our_own_run_is_not_reused_for_a_storm_changed_by_less_than_the_rounding(campaign):
    campaign.make().tracks.loc[campaign.tracks["storm"] == "NA", "dp_mb"] += 0.2
    with pytest.raises(InputError, match=r"1 of 3 runs.*NA: the study's storm has changed"):
        campaign.collect()


def test_our_own_run_with_another_deck_put_in_is_noticed(campaign):
    campaign.make().edit("NA", "fort.22", lambda text: text.replace(" 933,", " 953,"))
    with pytest.raises(InputError, match="deficit"):
        campaign.collect()


def test_a_run_that_finished_under_an_earlier_record_is_noticed(campaign):
    (campaign.make().folder("NA") / "run.done").write_text("0123abcd\n")
    with pytest.raises(InputError, match="set up anew"):
        campaign.collect()
