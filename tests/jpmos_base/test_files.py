"""Atomic writes and safe names."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jpmos_base import atomic_path, checksum, safe_name


def test_an_interrupted_write_leaves_the_earlier_file_whole(tmp_path):
    target = tmp_path / "result.csv"
    target.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_plain_ids_are_their_own_names():
    assert [safe_name(name) for name in ("s0001", "007", "NOE-1.a")] == ["s0001", "007", "NOE-1.a"]


@given(st.sets(st.text() | st.sampled_from(["../x", "x", "..", "-rf", "CON", "a b", "a_b"])))
def test_names_are_plain_and_distinct(ids):
    names = {safe_name(one) for one in ids}
    assert len(names) == len(ids)
    assert all(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", name) for name in names)


def test_checksum_is_sha256(tmp_path):
    (tmp_path / "abc").write_text("abc")
    assert checksum(tmp_path / "abc").startswith("ba7816bf8f01cfea")  # FIPS 180-2, example 1.
