import gzip

import highspy
import numpy as np
import pyscipopt
import pytest
from cases import random_document
from jump_model import OPTIMUM, WITHOUT_LINES, JumpModel, document
from oracle import textbook_mip
from wide_cases import PARTS, wide_document

import ucdive
from ucdive.case.records import Security
from ucdive.julia.bundle import lines
from ucdive.julia.bundle.export import Request, export_case
from ucdive.julia.bundle.solve import load_bundle
from ucdive.julia.bundle.store import mps_path, read_bundle
from ucdive.julia.session import JuliaSession

PRICED = {"energy limits": 4, "flexiramp": 2}  # seeds at which the part has a price


def solve(path, **options):
    return ucdive.solve(path, **{"model": "lp", "gap": 1e-7, "jobs": 1, **options})


def highs_of(bundle):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(mps_path(bundle))) != highspy.HighsStatus.kError
    return highs


def by_highs(bundle):
    highs = highs_of(bundle)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solved else None


def by_scip(bundle):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(mps_path(bundle)))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


@pytest.fixture
def jump_bundle(export):
    """Puts a model in JuMP's conventions beside the HDF5 file of its case."""

    def make(model):
        path = export(document())
        mps_path(path).write_bytes(gzip.compress(model.mps().encode()))
        return path

    return make


@pytest.mark.parametrize("seed", range(8))
def test_four_routes_reach_one_optimum(export, tmp_path, seed):
    case = random_document(seed, buses=5, extras=True)
    lazy, whole = export(case), export(case, "--line-rows", "all", name="whole")
    direct = solve(tmp_path / "case.json")
    expected = direct.objective and pytest.approx(direct.objective, rel=1e-6)
    assert (by_highs(whole), by_scip(whole)) == (expected, expected)
    for path in (lazy, whole):
        result = solve(path)
        assert (result.status, result.objective) == (direct.status, expected)


@pytest.mark.parametrize("part", PARTS)
def test_each_part_of_the_model_is_in_the_file(export, part):
    case = wide_document(1, [part])
    best = by_highs(export(case, "--line-rows", "all"))
    assert best is not None and best == pytest.approx(textbook_mip(case), rel=1e-6)


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_files_rows_give_a_wide_case_its_schedule_and_prices(export, tmp_path, seed):
    case = wide_document(seed)
    path = export(case)
    direct = solve(tmp_path / "case.json")
    # Without its tag and seal, the file is read by name; `none` then keeps to its rows.
    highs_of(path).writeModel(str(path.with_suffix(".mps")))
    mps_path(path).unlink()
    for model in ("lp", "none"):
        result = solve(path, model=model)
        assert (result.status, result.objective) == (direct.status, pytest.approx(direct.objective))
        assert ucdive.validate(path, result).valid


@pytest.mark.parametrize(
    ("part", "field"), [("energy limits", "energy_limit"), ("flexiramp", "flex_up")]
)
def test_the_files_rows_price_the_requirements(export, tmp_path, part, field):
    path = export(wide_document(PRICED[part], [part]))
    direct = getattr(solve(tmp_path / "case.json").prices, field)
    assert direct.any()
    np.testing.assert_allclose(getattr(solve(path, model="none").prices, field), direct, atol=1e-5)


def test_line_rows_are_absent_unless_asked_for(export):
    case = document()
    case["Transmission lines"]["l2"]["Emergency flow limit (MW)"] = 80
    case["Contingencies"] = {"c": {"Affected lines": ["direct line"]}}
    costs = [by_scip(export(case, "--line-rows", rows)) for rows in ("none", "base", "all")]
    assert costs == pytest.approx([WITHOUT_LINES, OPTIMUM, OPTIMUM + 10 * 20])


def test_too_many_line_rows_are_refused(export, tmp_path, monkeypatch):
    export(random_document(0, buses=6))
    monkeypatch.setattr(lines, "MOST_ROWS", 3)
    request = Request("python", line_rows="all")
    with pytest.raises(ucdive.InputError, match="--line-rows base"):
        export_case(tmp_path / "case.json", tmp_path / "new.h5", request, JuliaSession())
    assert not list(tmp_path.glob("new*"))


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("model", ["pi-gcn", "lp", "none"])
def test_a_custom_constraint_changes_the_optimum(jump_bundle, model, solver):
    jump = JumpModel(document())
    plain = solve(jump_bundle(jump), model=model, solver=solver)
    jump.row("", {jump.variables["is_on", "peaker, Süd", 1]: 1}, "G", 1)
    custom = solve(jump_bundle(jump), model=model, solver=solver)
    assert (plain.status, custom.status) == ("optimal", "optimal")
    assert (plain.objective, custom.objective) == pytest.approx((OPTIMUM, OPTIMUM + 300))
    assert custom.bound == pytest.approx(OPTIMUM + 300)
    np.testing.assert_allclose(plain.schedule.power, [[10, 10], [60, 90], [0, 30]], atol=1e-6)
    np.testing.assert_allclose(custom.schedule.power, [[10, 10], [50, 90], [10, 30]], atol=1e-6)


def test_an_added_source_lowers_the_cost_below_any_bound_of_the_case(jump_bundle, caplog):
    jump = JumpModel(document())
    imports = jump.variable("import", cost=200, binary=True)
    (row,) = (row for row in jump.rows if row["name"] == "eq_net_injection[s1,city,2]")
    row["terms"][imports] = 40
    result = solve(jump_bundle(jump))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMUM - 1000 - 100 + 200)
    assert result.bound <= result.objective + 1e-6
    assert "short of 40 MW" in caplog.text


def test_a_constraint_that_cannot_be_met_is_infeasible(jump_bundle):
    jump = JumpModel(document())
    jump.row("too much", {jump.variables["prod_above", "s1", "unit_1", 1]: 1}, "G", 100)
    result = solve(jump_bundle(jump))
    assert (result.status, result.schedule) == ("infeasible", None)


def test_a_bound_on_net_injection_or_overflow_holds(jump_bundle):
    jump = JumpModel(document())
    jump.columns[jump.variables["net_injection", "s1", "west end", 2]]["bounds"] = (0, 80)
    jump.row("forced", {jump.variables["overflow", "s1", "direct line", 1]: 1}, "G", 1)
    assert solve(jump_bundle(jump)).objective == pytest.approx(OPTIMUM + 10 * 20 + 5000)


def test_a_python_export_can_be_edited_with_highs(export):
    path = export(document())
    bundle, highs = read_bundle(path), highs_of(path)
    highs.addRow(1, 1, 1, [bundle.columns["is_on"][2, 0]], [1.0])
    row = bundle.model.rows.index("eq_net_injection[s1,city,2]")
    highs.addCol(0, 0, 5, 1, [row], [1.0])
    highs.writeModel(str(path.with_suffix(".mps")))
    mps_path(path).unlink()
    assert solve(path).objective == pytest.approx(OPTIMUM + 300 - 5 * 30)


@pytest.mark.parametrize("ours", [True, False])
def test_the_check_rejects_an_overloaded_line_and_a_broken_row(export, jump_bundle, ours):
    path = export(document()) if ours else jump_bundle(JumpModel(document()))
    highs = highs_of(path)
    highs.run()
    names = read_bundle(path).model.columns
    x = np.array(highs.getSolution().col_value)
    x = x[[not name.startswith("net_injection") for name in names]]
    model = load_bundle(path)[1]
    verdict = model.check(x, Security())
    assert verdict.cost == pytest.approx(WITHOUT_LINES)
    assert [(v.rule, v.element, v.period) for v in verdict.violations] == [
        ("normal flow limit", "direct line", 2)
    ]
    x[model.problem.on[1, 0]] = 0
    assert "model row" in {v.rule for v in model.check(x, Security()).violations}


def test_prices_come_from_the_models_own_rows(export, jump_bundle, tmp_path):
    for path in (export(document(), name="ours"), jump_bundle(JumpModel(document()))):
        prices = solve(path).prices
        np.testing.assert_allclose(prices.lmp, [[10, 10], [10, 20], [10, 30]], atol=1e-6)
        assert prices.binding.line.tolist() == [0]


@pytest.mark.parametrize("rows", ["none", "base"])
def test_a_requirement_on_one_unit_keeps_its_price(export, tmp_path, rows):
    """With a single provider, the search reduces the requirement to a bound."""
    case = document() | {"Reserves": {"r": {"Type": "spinning", "Amount (MW)": [0, 120]}}}
    case["Generators"]["unit_1"]["Reserve eligibility"] = ["r"]
    case["Transmission lines"]["l3"]["Normal flow limit (MW)"] = [15, 100]
    prices = solve(export(case, "--line-rows", rows)).prices
    direct = solve(tmp_path / "case.json").prices
    assert direct.reserve[0, 1] == pytest.approx(20) and direct.congestion.any()
    np.testing.assert_allclose(prices.reserve, direct.reserve, atol=1e-6)
    np.testing.assert_allclose(prices.lmp, direct.lmp, atol=1e-6)


@pytest.mark.parametrize("by_row", [False, True])
def test_a_model_may_forbid_a_cheap_overflow(jump_bundle, by_row):
    jump = JumpModel(document())
    overflow = [column for key, column in jump.variables.items() if key[0] == "overflow"]
    for column in overflow:
        jump.columns[column] |= {"cost": 0} if by_row else {"cost": 0, "bounds": (0, 0)}
    if by_row:
        jump.row("no overflow", dict.fromkeys(overflow, 1), "L", 0)
    result = solve(jump_bundle(jump))
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM))
