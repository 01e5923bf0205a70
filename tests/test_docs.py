"""Every example in the README and the manual runs. The tutorial has a test of its own."""

import json
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import xarray as xr
from pyproj import Transformer

from jpmos.study.model import StudyFile
from scripts import study_reference

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\b[^\n]*\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=[page.stem for page in found])


@pages_with("toml")
def test_study_file_examples_are_valid(page):
    for block in blocks(page, "toml"):
        tables = tomllib.loads(block)
        assert StudyFile.model_validate(tables).model_fields_set == set(tables)


@pytest.mark.slow
@pages_with("python")
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)


@pytest.fixture(scope="module")
def finished(tmp_path_factory, cli):
    """A folder with the files that the pages name. `my-study` is small, and has run."""
    folder = tmp_path_factory.mktemp("docs")
    study, stored = folder / "my-study", ROOT / "tests" / "compatibility" / "format-1"
    shutil.copytree(stored, study, ignore=shutil.ignore_patterns("results", "runs"))
    with (study / "study.toml").open("a") as settings:
        settings.write("[map]\nfine_storms = 256\n")
    (study / "raised.toml").write_text(
        'extends = "study.toml"\n[[alternative.changes]]\nraise_m = 1\n'
    )
    assert cli("run", study).exit_code == 0
    shutil.copy(study / "results" / "run-peaks.csv", folder / "peaks.csv")
    shutil.copy(study / "results" / "storms.csv", folder / "rates.csv")
    return folder


def lay_out_model_files(samples):
    """The files of the page on model files: real ones, and a point within each."""
    shutil.copytree(samples / "apes_irene_ascii", "run", copy_function=shutil.copyfile)
    Path("run").chmod(0o755)
    for path in (samples / "stwave_run_half").iterdir():
        shutil.copyfile(path, Path("run", "grid.sim" if path.suffix == ".sim" else path.name))
    shutil.copyfile(samples / "weirs" / "fort.14", "fort.14")
    place = {"type": "Point", "coordinates": [-75.9, 35.3]}
    feature = {"type": "Feature", "properties": {"point": "sound"}, "geometry": place}
    Path("points.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    lon, lat = Transformer.from_crs(26982, 4326, always_xy=True).transform(1119300, 60300)
    Path("points.csv").write_text(f"point,lon,lat\ntoe,{lon},{lat}\n")


@pytest.mark.slow
@pages_with("sh")
def test_commands_run(page, finished, cli, tmp_path, monkeypatch, request):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "work"))
    text = "".join(blocks(page, "sh"))
    if "fort.14" in text:
        lay_out_model_files(request.getfixturevalue("data") / "model-files")
    if "HOST:PORT" in text:
        text = text.replace("tcp://HOST:PORT", request.getfixturevalue("cluster").scheduler_address)
    for line in text.splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "make":
            # What these targets run is tested by test_demo.py and test_real_suite.py.
            subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
        else:
            result = cli(*words)
            assert (program, result.exit_code) == ("jpmos", 0), f"{line}\n{result.stderr}"


@pytest.mark.slow
def test_a_cluster_gives_the_same_tables_and_map_as_one_process(finished, cli, cluster, tmp_path):
    local = shutil.copytree(finished / "my-study", tmp_path / "local")
    remote = tmp_path / "remote"
    shutil.copytree(local, remote, ignore=shutil.ignore_patterns("results", "runs"))
    for command in ("run", "map"):
        assert cli(command, local).exit_code == 0
        assert cli(command, remote, "--scheduler", cluster.scheduler_address).exit_code == 0
    for name in ("hazard-levels.csv", "flood-levels.csv", "fractiles-flood-levels.csv"):
        assert (remote / "results" / name).read_text() == (local / "results" / name).read_text()
    maps = (xr.load_dataset(study / "results" / "hazard-map.nc") for study in (local, remote))
    xr.testing.assert_equal(*maps)


def test_the_study_reference_is_that_of_the_model():
    written = study_reference.PAGE.read_text(encoding="utf-8")
    assert written == study_reference.page(), "run scripts/study_reference.py"
    assert not re.search(r"^\| `.*\|  \|$", written, re.MULTILINE), "a key has no description"
