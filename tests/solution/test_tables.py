import csv
import dataclasses

import pytest
import worked

from ucdive import InputError


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))


def test_there_is_one_row_for_each_element_and_period(tmp_path):
    worked.result().write_csv(tmp_path / "new" / "tables")
    tables = {path.stem: rows(path) for path in (tmp_path / "new" / "tables").iterdir()}
    assert {name: len(table) for name, table in tables.items()} == {
        "units": 8,
        "buses": 12,
        "lines": 12,
        "reserves": 4,
        "unit_reserves": 8,
        "profiled_units": 4,
        "price_sensitive_loads": 4,
        "storage_units": 4,
        "binding_limits": 1,
    }
    assert tables["units"][5] == {
        "Unit": "g2",
        "Bus": "b",
        "Period": 2,
        "Is on": 1,
        "Thermal production (MW)": 30,
        "Thermal production cost ($)": 600,
        "Startup cost ($)": 250,
        "Switch on": 1,
        "Switch off": 0,
        "Spinning reserve (MW)": 5,
    }
    assert tables["buses"][10]["Locational marginal price ($/MWh)"] == 35
    assert tables["buses"][10]["Net injection (MW)"] == -120
    assert tables["binding_limits"][0]["Outage"] == "ab"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"])
def test_a_name_never_becomes_a_formula(tmp_path, name):
    worked.result({"g1": name, "ac": name, "a": 'Süd, "x";\n=1'}).write_csv(tmp_path)
    first = rows(tmp_path / "units.csv")[0]
    assert (first["Unit"], first["Bus"]) == ("'" + name, 'Süd, "x";\n=1')
    assert rows(tmp_path / "binding_limits.csv")[0]["Line"] == "'" + name


def test_old_prices_do_not_outlive_a_result_without_them(tmp_path):
    worked.result().write_csv(tmp_path)
    dataclasses.replace(worked.result(), prices=None).write_csv(tmp_path)
    assert rows(tmp_path / "binding_limits.csv") == []
    assert "Line flow (MW)" not in rows(tmp_path / "lines.csv")[0]


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken: cannot make the folder"):
        worked.result().write_csv(tmp_path / "taken")


def test_arrays_come_with_their_names():
    result = worked.result()
    names, on = result.table("Is on")
    assert (names, on[1].tolist()) == (("g1", "g2"), [False, True, True, False])
    on[:] = False
    assert result.schedule.on.any()
    assert result.table("Locational marginal price ($/MWh)").names == ("a", "b", "c")
    assert result.table("Spinning reserve (MW)", reserve="r1").values[0].tolist() == [10, 5, 5, 10]
    with pytest.raises(InputError, match=r"choose from: .*Is on"):
        result.table("on")
    with pytest.raises(InputError, match="r1"):
        result.table("Spinning reserve (MW)", reserve="r2")
