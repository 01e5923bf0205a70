import pytest

from jpmos_base import InputError
from storms.tables import read_storm_table


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "storms.csv").write_text(text)
        return read_storm_table(tmp_path / "storms.csv")

    return from_text


def test_headings_that_run_on_past_north_are_read_back(read):
    assert read("storm,heading_deg\na,302.2\nb,414.8\n")["heading_deg"].tolist() == [302.2, 414.8]


def test_other_units_are_converted_and_ids_stay_text(read):
    table = read(
        "Storm;Central pressure (hPa);Rmax (nmi);Speed (kt);B\n007;933;20;10;1,3\nNA;960;10;5;1\n"
    )
    assert list(table.index) == ["007", "NA"]
    expected = {"dp_mb": 80, "rmax_km": 37.04, "speed_kmh": 18.52, "holland_b": 1.3}
    assert table.loc["007"].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("storm,dp_mb\na,933\n", "line 2.*dp_mb.*at most 200"),
        ("storm,dp_mb,central_pressure_mb\na,80,950\n", "line 2.*central pressure"),
        ("storm,dp_mb,rate_per_year\na,80,0.1\nb,70,\n", "line 3.*rate_per_year.*needed"),
        ("storm,dp_mb,rate_per_year\na,80,0\n", "every rate is zero"),
        ("storm,dp_mb\na,80\na,70\n", "line 3"),
        ("storm,rmax\na,20\n", "unit"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
