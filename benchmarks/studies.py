"""Whole commands, as a user meets them: the help, the two examples, and a large report."""

import shutil
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.browser import find_chromium, offline_browser
from benchmarks.harness import ROOT, Measurement, best_of, command, reference_data

_EXAMPLES = ROOT / "jpmos" / "examples"


def run(full: bool) -> list[Measurement]:
    with TemporaryDirectory() as name:
        scratch = Path(name)
        rows = [_help()]
        if full:
            rows += [*_demo(scratch), *_adcirc_example(scratch)]
        return [*rows, *_large_report(scratch, reaches=500 if full else 29)]


def _help() -> Measurement:
    def python(*words: str) -> float:
        return best_of(lambda: subprocess.run([sys.executable, *words], capture_output=True), 5)

    peer = python("-c", "import pandas")
    return Measurement("`jpmos --help`", python("-m", "jpmos", "--help"), "importing pandas", peer)


def _twice(task: str, scratch: Path, *first: object) -> list[Measurement]:
    """A first run, which compiles every kernel anew, and a second with nothing changed."""
    cold = {"NUMBA_CACHE_DIR": str(scratch / f"kernels-{first[0]}")}
    seconds, memory = command(*first, environment=cold)
    again, _ = command("run", first[-1])
    return [
        Measurement(f"{task}, compilation included", seconds, memory_mb=memory),
        Measurement("the same again, with nothing changed", again, "the first run", seconds),
    ]


def _demo(scratch: Path) -> list[Measurement]:
    return _twice("`jpmos demo`", scratch, "demo", scratch / "demo")


def _adcirc_example(scratch: Path) -> list[Measurement]:
    data, study = reference_data(), scratch / "adcirc"
    if data is None:
        return []
    left_out = shutil.ignore_patterns("data", "results")
    shutil.copytree(ROOT / "examples" / "new-orleans-adcirc", study, ignore=left_out)
    with tarfile.open(data / "adcirc-suite" / "runs.tar.xz") as archive:
        archive.extractall(study / "data" / "runs", filter="data")
    (study / "data" / "shared").symlink_to(data.resolve())
    return _twice("the example of 1,191 ADCIRC runs", scratch, "run", study)


def _large_report(scratch: Path, reaches: int) -> list[Measurement]:
    if find_chromium() is None:
        return []
    study = scratch / "large"
    write_large_study(study, reaches)
    command("run", study)
    report = study / "results" / "report.html"
    with offline_browser() as browser:
        page = browser.new_page()
        start = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("#each .js-plotly-plot")
        seconds = time.perf_counter() - start
    size = f"{report.stat().st_size / 1e6:.1f} MB, with bands, fragilities and hydrographs"
    return [Measurement(f"opening the report of {reaches} reaches in Chromium", seconds, note=size)]


def write_large_study(folder: Path, count: int) -> None:
    """New Orleans East's reaches repeated around a ring, each at a point of its own."""
    rng, source = np.random.default_rng(0), _EXAMPLES / "new-orleans-east"
    folder.mkdir()
    for name in ("stage_storage.csv", "breaches.csv"):
        shutil.copy(source / name, folder)
    published = pd.read_csv(source / "reaches.csv")
    reaches = published.iloc[np.arange(count) % len(published)].drop(columns="point")
    angle = np.linspace(0, 2 * np.pi, count + 1)
    lon, lat = -90 + 0.2 * np.cos(angle), 30 + 0.1 * np.sin(angle)
    names = [f"R{number}" for number in range(count)]
    ends = {"start_lon": lon[:-1], "start_lat": lat[:-1], "end_lon": lon[1:], "end_lat": lat[1:]}
    reaches.assign(reach=names, **ends).to_csv(folder / "reaches.csv", index=False)
    storms = pd.RangeIndex(1, 153, name="storm")
    peaks = rng.gumbel(1.8, 0.7, (len(storms), 1)) * rng.uniform(0.8, 1.2, (len(storms), count))
    pd.DataFrame(peaks.round(3), storms, names).to_csv(folder / "peaks.csv")
    pd.DataFrame({"rate_per_year": 0.12 / len(storms)}, storms).to_csv(folder / "rates.csv")
    (folder / "study.toml").write_text(
        '[reaches]\nfile = "reaches.csv"\n[hazard]\npeaks = "peaks.csv"\nrates = "rates.csv"\n'
        '[risk]\nstage_storage = "stage_storage.csv"\nbreaches = "breaches.csv"\nsamples = 2000\n'
        "[uncertainty]\nsamples = 100\n"
    )
