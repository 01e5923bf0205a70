"""``jpmos demo``, and the inputs of its default example."""

import gzip

import pandas as pd
import pytest

from jpmos.commands.demo import EXAMPLES, copy_example
from scripts import derive_demo_landfalls, draw_demo_bathymetry

EXAMPLE = EXAMPLES / "new-orleans-east"


def test_edits_are_kept_unless_forced(cli, tmp_path):
    copy_example(EXAMPLE, tmp_path)
    (tmp_path / "study.toml").write_text("# mine")
    (tmp_path / "points.csv").unlink()
    result = cli("demo", tmp_path)
    assert result.exit_code == 2
    assert "study.toml" in result.stderr
    assert (tmp_path / "study.toml").read_text() == "# mine"
    assert not (tmp_path / "points.csv").exists()
    copy_example(EXAMPLE, tmp_path, force=True)
    assert (tmp_path / "study.toml").read_bytes() == (EXAMPLE / "study.toml").read_bytes()


def test_unknown_example_and_a_file_for_a_folder_are_refused(cli, tmp_path):
    result = cli("demo", tmp_path / "new", "--example", "new-orleans")
    assert result.exit_code == 2
    assert "'new-orleans-east'" in result.stderr
    assert not (tmp_path / "new").exists()
    (tmp_path / "file").touch()
    assert cli("demo", tmp_path / "file").exit_code == 2


def test_bathymetry_is_the_drawing():
    lines = gzip.decompress((EXAMPLE / "bathymetry.asc.gz").read_bytes()).decode().splitlines()
    stored = pd.DataFrame([line.split() for line in lines[:4:-1]], dtype=float).to_numpy()
    # A node that lies exactly on an outline may fall to either side of it.
    assert (abs(stored - draw_demo_bathymetry.draw()) < 0.05).mean() > 0.999


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jpmos_base.errors.JpmosWarning")
def test_landfall_tables_are_those_of_hurdat2(data, tmp_path):
    derive_demo_landfalls.derive(data / "tracks" / "hurdat2-1851-2024-040425.txt.gz", tmp_path)
    for name in ("landfalls.csv", "approaches.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(EXAMPLE / name), pd.read_csv(tmp_path / name))


@pytest.mark.slow
def test_demo_runs_to_plausible_levels(cli, tmp_path):
    result = cli("demo", tmp_path)
    assert result.exit_code == 0, result.stderr
    table = pd.read_csv(tmp_path / "results" / "hazard-levels.csv")
    level = table[table["return_period_years"] == 100].set_index("point")["level_ft"]
    # Plausible for the place: 2 to 7 m, and higher toward Lake Borgne than on the lakefront.
    assert (0.3048 * level).between(2, 7).all()
    lakefront = level[["lakefront_airport", "citrus", "little_woods"]]
    assert level[["chef_menteur", "giww_mrgo", "michoud"]].min() > lakefront.max()
    assert f"{level['NOE17']:.2f}" in result.stdout
    assert "Flood levels" in result.stdout
    assert (tmp_path / "results" / "report.html").is_file()
