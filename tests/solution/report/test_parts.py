"""The report's tables on fuels, lines, buses and the parts that a case may lack."""

import dataclasses
import re
from html import unescape

import numpy as np
import pytest
import worked
from wide_cases import PARTS, wide_document

import ucdive
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.report.figure import plot_result
from ucdive.solution.report.page import report_result


def sections(result, folder):
    """The rows of each section's tables, by its title."""
    report_result(result, folder / "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    return {
        title: [
            [unescape(cell) for cell in re.findall("<td.*?>(.*?)</td>", row)]
            for row in re.findall("<tr><td.*?</tr>", body)
        ]
        for title, body in re.findall("<section><h2>(.*?)</h2>(.*?)</section>", page, re.DOTALL)
    }


@pytest.fixture(scope="module")
def fuelled():
    document = worked.limited_document()
    document["Generators"]["g1"]["Fuel"] = document["Generators"]["g2"]["Fuel"] = "<coal>"
    document["Generators"]["w1"]["Fuel"] = "_wind"
    return dataclasses.replace(worked.result(), case=parse_case(document))


def test_the_tables_hold_the_worked_figures(fuelled, tmp_path):
    found = sections(fuelled, tmp_path)
    assert found["Dispatch"] == [
        ["<coal>", "360.00", "93.75", "120.00"],
        ["_wind", "20.00", "5.21", "5.00"],
        ["Storage", "4.00", "1.04", "4.00"],
    ]
    assert found["Prices"][1] == ["c", "364.00", "18.75", "35.00", "3"]
    assert found["Prices"][-1] == ["ac", "a", "c", "ab", "1", "15.00"]
    assert found["Most loaded lines"][0][:6] == ["ac", "a", "c", "80.00", "90.00", "ab"]
    assert found["Storage"] == [["s1", "c", "10.00", "4.00", "2.50"]]
    assert found["Reserves"] == [["r1", "spinning", "10.00", "10.00", "0.50", "0.00"]]
    assert not {"Links", "Interfaces", "Energy limits", "Out of service"} & set(found)


def test_the_figure_stacks_by_fuel_and_draws_itself(fuelled):
    figure = plot_result(fuelled)
    dispatch, prices = figure.axes
    stack = [patch for patch in dispatch.patches if patch.get_fill()]
    assert [patch.get_label().strip() for patch in stack] == ["_wind", "<coal>", "Storage"]
    np.testing.assert_allclose(stack[-1].get_data().values, [65, 95, 129, 95])
    assert prices.get_ylabel() == "$/MWh"
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_without_a_schedule_there_is_nothing_to_draw(fuelled, tmp_path):
    empty = dataclasses.replace(fuelled, status="infeasible", schedule=None)
    for draw in (plot_result, lambda result: report_result(result, tmp_path / "report.html")):
        with pytest.raises(ucdive.InputError, match="no schedule"):
            draw(empty)


def test_every_part_has_its_section(tmp_path):
    result = ucdive.solve(parse_case(wide_document(3, PARTS)), model="lp", gap=0.05, jobs=1)
    case, found = result.case, sections(result, tmp_path)
    for title, names in {
        "Links": case.links.names,
        "Interfaces": case.interfaces.names,
        "Energy limits": case.energy_limits.names,
        "Reserves": case.reserves.names + 2 * case.flexiramp.names,
    }.items():
        assert sorted(row[0] for row in found[title]) == sorted(names)
    assert found["Out of service"] and found["Phase shifts and angle limits"]
    *kinds, total = (float(row[1].replace(",", "")) for row in found["Cost by kind"])
    assert sum(kinds) == pytest.approx(total, abs=0.1) == pytest.approx(result.objective, abs=0.1)
