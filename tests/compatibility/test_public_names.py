"""A program written against a release keeps working: its names, flags and keys are pinned."""

from scripts.public_names import PINNED, surface


def test_the_public_surface_is_the_pinned_one():
    pinned, present = set(PINNED.read_text(encoding="utf-8").splitlines()), set(surface())
    assert not pinned - present, "these were released, and must keep working"
    assert not present - pinned, "if these are meant to be public, run scripts/public_names.py"
