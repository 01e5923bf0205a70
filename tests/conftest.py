"""Fixtures that every package's tests share."""

import os
import tarfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def unavailable():
    """Skips a test for want of something outside the repository; in CI, fails it."""

    def give_up(reason):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return give_up


@pytest.fixture(scope="session")
def data(unavailable):
    """The folder of reference data, which is not part of the repository."""
    folder = Path(os.environ.get("JPMOS_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        unavailable(f"no reference data in {folder}; set JPMOS_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def adcirc_suite(data, tmp_path_factory):
    """The real ADCIRC runs, unpacked into mr/ and hr/."""
    folder = tmp_path_factory.mktemp("adcirc-suite")
    with tarfile.open(data / "adcirc-suite" / "runs.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Runs the command line in this process: cli("run", folder).exit_code, .stdout, .stderr."""
    from typer.testing import CliRunner

    from jpmos.cli import app

    def invoke(*arguments):
        # One worker, unless a test passes --workers: starting a pool takes seconds.
        words, environment = [str(one) for one in arguments], {"JPMOS_WORKERS": "1"}
        return CliRunner().invoke(app, words, env=environment, catch_exceptions=False)

    return invoke
