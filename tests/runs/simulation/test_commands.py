import json
import re

import pytest
from documents import one_bus, saved, unit
from long_cases import two_units

import ucdive

QUICK = ("--model", "none", "--solver", "highs", "--jobs", 1)
SHORT = ("--window", 4, "--step", 2, *QUICK)


def test_the_bundled_week(cli, tmp_path):
    week, run = tmp_path / "week.json.gz", tmp_path / "run"
    cli("example", "week", "-o", week)
    done = cli("simulate", week, "-o", run, "--days", 2, "--gap", 0.01, "--strict", "--jobs", 1)
    assert done.exit_code == 0
    assert re.search(r"\[1/2\] window 1 \(2024-04-01\).* left", done.stderr)
    assert done.stdout.startswith("complete: 2 windows, cost ")
    assert "optimal" not in done.output
    assert cli("validate", week, run).stdout.startswith("Valid (base case and 7 outages")


def test_an_infeasible_window_ends_the_command_with_its_reasons(cli, tmp_path):
    case, run = saved(tmp_path, two_units([50] * 5 + [-10])), tmp_path / "run"
    done = cli("simulate", case, "-o", run, "--json", *SHORT)
    assert done.exit_code == 1
    assert "infeasible: kept 1 of 3 windows" in done.stderr
    assert json.loads(done.stdout)["reasons"][0].startswith(
        "No schedule obeys every rule in window 2"
    )
    checked = cli("validate", case, run)
    assert (checked.exit_code, "only the first 1 of 3" in checked.stdout) == (1, True)


def test_no_output_replaces_an_input(cli, tmp_path):
    case, run = saved(tmp_path, two_units([50])), tmp_path / "run"
    assert (
        "would overwrite the input" in cli("simulate", case, "-o", run, "--solution", case).stderr
    )
    assert "would overwrite the input" in cli("simulate", tmp_path, "-o", tmp_path).stderr
    cli("simulate", case, "-o", run, *QUICK)
    assert cli("report", case, run, "-o", run / "simulation.json").exit_code == 2


def test_the_report_settles_each_unit_day_by_day(cli, tmp_path):
    load = ([50] * 20 + [130] * 4) + ([50] * 20 + [10] * 4)
    base = unit(mw=[0, 100], cost=[0, 1000], held=24, power=50) | {"Fuel": "Coal"}
    peaker = unit(mw=[10, 100], cost=[600, 4200], start_costs=[250]) | {"Fuel": "<b>Gas</b>"}
    wind = {
        "Bus": "a",
        "Type": "Profiled",
        "Cost ($/MW)": 0,
        "Maximum power (MW)": 15,
        "Fuel": "Wind",
    }
    case = saved(tmp_path, one_bus(load, base=base, peaker=peaker, wind=wind))
    run = ucdive.simulate(case, tmp_path / "run", model="none", gap=0)
    assert cli("report", case, run.folder, "-o", tmp_path / "run.html").exit_code == 0
    page = (tmp_path / "run.html").read_text()
    rows = [re.findall(r"<td[^>]*>([^<]*)", row) for row in page.split("<tr>")]
    # 15 MW for four hours at $40, against $800 an hour and a start.
    assert [
        "peaker",
        "&lt;b&gt;Gas&lt;/b&gt;",
        "60.00",
        "1",
        "2,400.00",
        "3,450.00",
        "1,050.00",
    ] in rows
    assert ["Wind", "720.00", "20.00", "2.78"] in rows
    assert ["Total", f"{run.cost:,.2f}"] in rows
    assert "<b>" not in page
    assert run.cost == pytest.approx(40 * 350 + 4 * 1000 + 3450)
