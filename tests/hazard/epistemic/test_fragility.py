import warnings

import numpy as np
import pytest

from hazard.epistemic.fragility import read_fragility_fractiles
from jpmos_base import InputError

HEADER = "reach,fractile,p_design,p_top,p_over_0_5ft,p_over_1ft,p_over_2ft,p_over_3ft\n"
ROWS = "1,0.5,0.2,0.4,0.3,0.5,1,1\n1,0.95,0.1,0.6,0.6,0.6,1,1\n1,0.05,0,0.1,0.1,0.1,0.2,0.9\n"


def test_falling_and_crossing_curves_are_mended(tmp_path):
    (tmp_path / "f.csv").write_text(HEADER + ROWS)
    with pytest.warns(UserWarning) as caught:
        found = read_fragility_fractiles(tmp_path / "f.csv", prefix="NOE")
    assert [str(one.message)[:6] for one in caught] == ["1 of 3", "The fr"]
    assert list(found.loc[0.05, "NOE1"]) == [1e-12, 1e-12, 0.1, 0.1, 0.1, 0.2, 0.9, 0.9]
    assert list(found.loc[0.5, "NOE1"]) == [1e-12, 0.1, 0.4, 0.4, 0.5, 1, 1, 1]
    assert found.loc[(0.95, "NOE1"), "p_design"] == 0.2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1,0.95", "1,0.9", "line 3.*the fractiles are"),
        ("1,0.95", "1,0.5", "line 3.*already"),
        ("1,0.95", "2,0.95", "all three"),
        ("0.2,0.9", "0.2,90", "at most 1"),
    ],
)
def test_faults(tmp_path, old, new, message):
    (tmp_path / "f.csv").write_text(HEADER + ROWS.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_fragility_fractiles(tmp_path / "f.csv")


def test_ipets_tables_have_84_falling_curves(data):
    path = data / "ipet" / "fragility-fractiles.csv"
    with pytest.raises(InputError, match="several systems"):
        read_fragility_fractiles(path)
    with warnings.catch_warnings(record=True, action="always") as caught:
        tables = [read_fragility_fractiles(path, system) for system in ("pre-katrina", "2007")]
    counts = [int(str(one.message).split()[0]) for one in caught if "fall" in str(one.message)]
    assert sum(counts) == 84  # The count in the data's README.
    for table in tables:
        curves = table.to_numpy().reshape(3, 135, 8)
        assert (np.diff(curves, axis=0) >= 0).all()
        assert (np.diff(curves, axis=2) >= 0).all()
