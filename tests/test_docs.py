"""Every example in the README and the manual runs. The tutorial has a test of its own."""

import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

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
    """A folder that holds `my-study`, a small screening study with every step done."""
    folder = tmp_path_factory.mktemp("docs")
    stored, left_out = ROOT / "tests" / "compatibility" / "format-1", ("results", "runs")
    shutil.copytree(stored, folder / "my-study", ignore=shutil.ignore_patterns(*left_out))
    assert cli("run", folder / "my-study").exit_code == 0
    return folder


@pytest.mark.slow
@pages_with("sh")
def test_commands_run(page, finished, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "work"))
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True) or [None]
        if program == "jpmos":
            result = cli(*words)
            assert result.exit_code == 0, f"{line}\n{result.stderr}"
        elif program == "make":
            # What these targets run is tested by test_demo.py and test_real_suite.py.
            subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
        else:
            assert program is None, f"{line} is not run by any test"


def test_the_study_reference_is_that_of_the_model():
    written = study_reference.PAGE.read_text(encoding="utf-8")
    assert written == study_reference.page(), "run scripts/study_reference.py"
    assert not re.search(r"^\| `.*\|  \|$", written, re.MULTILINE), "a key has no description"
