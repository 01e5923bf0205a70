"""Derive the New Orleans East example's landfall and approach tables from HURDAT2.

python scripts/derive_demo_landfalls.py hurdat2-1851-2024-040425.txt jpmos/examples/new-orleans-east
"""

import json
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from jpmos.commands.demo import EXAMPLES
from jpmos.runner import run_steps

TABLES = ("landfalls", "approaches")


def derive(tracks: Path, folder: Path) -> None:
    """Run the example's own fit on a track file, and put its two tables in `folder`."""
    example = tomllib.loads((EXAMPLES / "new-orleans-east" / "study.toml").read_text("utf-8"))
    climatology = {key: value for key, value in example["climatology"].items() if key not in TABLES}
    sections = {"site": example["site"], "climatology": climatology | {"tracks": str(tracks)}}
    lines = ["format_version = 1"]
    for name, keys in sections.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    with tempfile.TemporaryDirectory() as study:
        Path(study, "study.toml").write_text("\n".join(lines), "utf-8")
        run_steps(study, ["fit"])
        for table in TABLES:
            shutil.copyfile(Path(study, "results", f"{table}.csv"), folder / f"{table}.csv")


if __name__ == "__main__":
    derive(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
