"""Faults that users of similar tools reported, from the file to the checked schedule."""

import itertools
import json

import pytest
from click.testing import CliRunner
from documents import everything, grid, line, one_bus, saved, unit

import ucdive
from ucdive.cli import main
from ucdive.formats.unitcommitment.reader import parse_case

DEAR = {"mw": [0, 200], "cost": [0, 20_000]}  # 100 $/MW


def solved(document):
    result = ucdive.solve(parse_case(document), model="lp", gap=0, jobs=1)
    assert result.objective is not None, result
    return result


def solve_file(path, *options):
    arguments = ["solve", str(path), "--model", "lp", "--jobs", "1", *map(str, options)]
    return CliRunner().invoke(main, arguments)


def test_units_of_an_old_file_provide_reserve_unless_they_say_otherwise():
    document = one_bus([50], g1=unit(), g2=unit(**DEAR) | {"Provides spinning reserves?": False})
    del document["Parameters"]["Version"]
    result = solved(document | {"Reserves": {"Spinning (MW)": 60}})
    assert result.objective == pytest.approx(40 * 10 + 10 * 100)


@pytest.mark.parametrize("tie", [[], [line("b", "c", 0)]], ids=["no line", "no susceptance"])
def test_each_island_balances_by_itself(tie):
    loads = {"a": 0, "b": 30, "c": 0, "d": 20, "alone": 2}
    lines = [line("a", "b"), line("c", "d"), *tie]
    result = solved(grid(loads, lines, g1=unit("a"), g2=unit("c", **DEAR)))
    assert result.objective == pytest.approx(2 * (30 * 10 + 20 * 100 + 2 * 1000))


def test_susceptances_that_cancel_give_an_error_that_names_the_line(tmp_path):
    document = grid({"a": 0, "b": 30}, [line("a", "b", 5), line("a", "b", -5)])
    result = solve_file(saved(tmp_path, document))
    assert result.exit_code == 2 and "l2" in result.stderr.splitlines()[-1]


def test_an_outage_that_splits_the_grid_is_skipped_and_the_others_hold(caplog):
    twin = line("a", "b") | {"Emergency flow limit (MW)": 20}
    document = grid(
        {"a": 0, "b": 0, "c": 50}, [twin, twin, line("b", "c")], g1=unit(), g2=unit("b", **DEAR)
    )
    assert solved(document).objective == pytest.approx(2 * (20 * 10 + 30 * 100))
    assert 'contingency "c3": skipped, as the outage of line "l3"' in caplog.text


@pytest.mark.parametrize(("up", "down", "delay"), list(itertools.product([0, 1], repeat=3)))
def test_times_of_0_are_the_same_as_1(up, down, delay):
    cycling = unit(up=up, down=down, delays=[delay, 2], start_costs=[5, 70])
    result = solved(one_bus([50, 0, 50, 0, 0, 50], g1=cycling))
    assert result.objective == pytest.approx(3 * 500 + 70 + 5 + 70)


@pytest.mark.parametrize(("start", "stop"), [(10, None), (None, 10), (30, 60), (60, 30)])
def test_unequal_start_and_stop_limits_cut_off_no_schedule(start, stop):
    curve = {"mw": [10, 40, 100], "cost": [100, 400, 1000]}
    peaker = unit(up=1, start_limit=start, stop_limit=stop, **curve)
    result = solved(one_bus([100, 0, 100, 100, 0], g1=peaker, g2=unit(**DEAR)))
    first, last = start or 100, stop or 100
    assert result.schedule.power[0] == pytest.approx([min(first, last), 0, first, last, 0])


@pytest.mark.parametrize("limit", ["Normal", "Emergency"])
def test_an_overload_that_no_dispatch_removes_is_priced_and_reported(tmp_path, limit):
    weak = line("a", "b") | {f"{limit} flow limit (MW)": 5}
    document = grid({"a": -40, "b": 60}, [weak, line("a", "b")], g1=unit("b"))
    result = solve_file(saved(tmp_path, document), "--json")
    excess = {"Normal": 15, "Emergency": 35}[limit]
    assert result.exit_code == 0
    assert json.loads(result.stdout)["objective"] == pytest.approx(2 * (200 + 5000 * excess))
    assert f'line "l1" (up to {excess} MW in periods 1-2)' in result.stderr


def test_repaired_costs_are_the_ones_paid(caplog):
    odd = unit(mw=[10, 50, 100], cost=[100, 900, 1000], delays=[1, 5], start_costs=[80, 30])
    assert solved(one_bus([100], g1=odd)).objective == pytest.approx(100 + 90 * 20 + 80)
    assert "not convex" in caplog.text and "must not fall" in caplog.text


def test_a_stray_closing_brace_is_a_warning(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(one_bus([50])) + "}")
    result = solve_file(tmp_path / "case.json")
    assert result.exit_code == 0 and "stray closing brace" in result.stderr


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("[30, 40]", "[30]", 'bus "b": "Load (MW)"'),
        ('"Target bus": "c"', '"Target bus": "z"', 'line "l2": "Target bus"'),
        ('"w1"', '"g1"', '"g1" appears twice in "Generators"'),
        ("[5, 9]", "[5, NaN]", 'unit "w1": "Maximum power (MW)"'),
        ("-24", "0", 'unit "g1": "Initial status (h)"'),
    ],
)
def test_bad_input_exits_with_2(tmp_path, right, wrong, named):
    (tmp_path / "case.json").write_text(json.dumps(everything()).replace(right, wrong))
    result = solve_file(tmp_path / "case.json")
    assert result.exit_code == 2 and named in result.stderr


def test_a_conflict_is_no_input_error(tmp_path):
    result = solve_file(saved(tmp_path, one_bus([50], g1=unit(must_run=True, held=-1, down=3))))
    assert result.exit_code == 1 and 'unit "g1": "Must run?" is true' in result.output


FIXTURES = [
    *(f"case14{kind}" for kind in ("", "-fixed-status", "-profiled", "-storage", "-sub-hourly")),
    *("case14-flex", "case14-interface", "case3-interface", "case3-interface-2"),
    *(f"lmp_simple_test_{number}" for number in range(1, 5)),
    "ucjl-0.2",
    "ucjl-0.3",
    "case118-initcond",
]


@pytest.mark.parametrize("name", FIXTURES)
def test_every_format_fixture_solves_and_validates(data, tmp_path, name):
    case, solution = data / "format-fixtures" / f"{name}.json.gz", tmp_path / "solution.json"
    result = solve_file(case, "--gap", 0.01, "-o", solution)
    assert result.exit_code == 0, result.output
    assert ucdive.validate(case, solution).valid
