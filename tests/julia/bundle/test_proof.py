"""A case's bound is used for a model only where it holds, whatever was done to the model."""

import gzip
import random
from dataclasses import replace

import h5py
import numpy as np
import pytest
from cases import random_document
from jump_model import OPTIMUM, document
from scipy import sparse
from upstream_model import UpstreamModel

import ucdive
from ucdive.julia.bundle import search
from ucdive.julia.bundle.extend import add_columns, add_rows
from ucdive.julia.bundle.lines import with_line_rows
from ucdive.julia.bundle.mps_writer import mps_sections
from ucdive.julia.bundle.narrowed import with_rows
from ucdive.julia.bundle.proof import compare_with_case
from ucdive.julia.bundle.store import mps_path, read_bundle
from ucdive.julia.obstacles import obstacle
from ucdive.search.workers.highs import load

QUICK = {"model": "lp", "gap": 1e-6, "jobs": 1}
BUILDERS = ["ucdive", "UnitCommitment.jl"]


@pytest.fixture
def bundle_of(export):
    """The path of a bundle whose model one of the two has built."""

    def make(builder, source):
        path = export(source)
        if builder != "ucdive":
            case = read_bundle(path).case
            if reason := obstacle(case):
                pytest.skip(reason)
            mps_path(path).write_text(UpstreamModel(case).mps(), encoding="utf-8")
        return path

    return make


def rewrite(path, model):
    mps_path(path).write_bytes(b"NAME\n" + b"".join(mps_sections(model)))


def optimum(bundle):
    """By HiGHS alone, with every line limit written out."""
    highs = load(with_line_rows(bundle.case, bundle.model, bundle.columns, True).mip, relax=False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus())
    return {"Optimal": highs.getObjectiveValue(), "Infeasible": np.inf}.get(status, -np.inf)


def changed(model, **fields):
    return replace(model, mip=replace(model.mip, **fields))


def with_entry(values, at, value):
    values = values.copy()
    values[at] = value
    return values


def edit(model, draw):
    """One change to a row, a bound, a coefficient, a cost or an integer, for better or worse."""
    mip, step = model.mip, draw.choice([-20, -1, 1, 20])
    row, column = draw.randrange(len(model.rows)), draw.randrange(len(model.columns))
    family = np.char.startswith(model.rows, model.rows[row].partition("[")[0])
    data = with_entry(mip.matrix.data, draw.randrange(mip.matrix.nnz), step)
    return changed(
        model,
        **draw.choice(
            [
                {"row_upper": np.where(family, np.inf, mip.row_upper)},
                {"row_lower": np.where(family, -np.inf, mip.row_lower)},
                {"row_upper": with_entry(mip.row_upper, row, mip.row_upper[row] + abs(step))},
                {"upper": with_entry(mip.upper, column, mip.upper[column] + abs(step))},
                {"upper": with_entry(mip.upper, column, max(mip.lower[column], 0))},
                {"lower": with_entry(mip.lower, column, mip.lower[column] - abs(step))},
                {"cost": with_entry(mip.cost, column, mip.cost[column] + 10 * step)},
                {"offset": mip.offset + step},
                {"integer": mip.integer & (np.arange(len(mip.cost)) > column)},
                {"matrix": sparse.csr_array((data, mip.matrix.indices, mip.matrix.indptr))},
            ]
        ),
    )


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("seed", range(6))
def test_an_unchanged_model_keeps_the_bound_and_reaches_its_own_optimum(bundle_of, builder, seed):
    path = bundle_of(builder, random_document(seed, extras=True))
    bundle = read_bundle(path)
    assert compare_with_case(bundle).surcharge == pytest.approx(0, abs=1e-6)
    rewrite(path, bundle.model)
    result, best = ucdive.solve(path, **QUICK), optimum(bundle)
    if best == np.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-6))
        assert result.bound <= best + 1e-4 and result.prices


@pytest.mark.parametrize("builder", BUILDERS)
def test_no_edit_gets_a_false_bound(bundle_of, tmp_path, builder):
    bundle = read_bundle(bundle_of(builder, random_document(0)))
    of_case, draw = ucdive.solve(tmp_path / "case.json", **QUICK).bound, random.Random(0)
    proven = 0
    for _ in range(30):
        model = edit(bundle.model, draw)
        edited = replace(bundle, read_model=lambda model=model: model)
        if proof := compare_with_case(edited):
            proven += 1
            assert of_case + proof.surcharge <= optimum(edited) + 1e-3
    assert 0 < proven < 30


def looser_capacity(model, columns):
    rows = np.unique(model.mip.matrix[:, columns["prod_above"][0]].nonzero()[0])
    rows = rows[["net_injection" not in model.rows[row] for row in rows]]
    return changed(
        model,
        row_upper=with_entry(model.mip.row_upper, rows, np.inf),
        upper=with_entry(model.mip.upper, columns["prod_above"][0], 100),
    )


def fractional_peaker(model, columns):
    return changed(model, integer=np.zeros_like(model.mip.integer))


def free_overflow(model, columns):
    return changed(model, cost=with_entry(model.mip.cost, columns["overflow"][0], 1))


def an_import(model, columns):
    model, new = add_columns(model, ["import"], 0, 5)
    matrix = model.mip.matrix.tolil()
    matrix[model.rows.index("eq_net_injection[s1,city,2]"), new[0]] = 1
    return changed(model, matrix=sparse.csr_array(matrix))


def cheaper_peaker(model, columns):
    return changed(model, cost=with_entry(model.mip.cost, columns["is_on"][2], -500))


def dearer_peaker(model, columns):
    return changed(model, cost=with_entry(model.mip.cost, columns["is_on"][2], 1e5))


def peaker_held_on(model, columns):
    return changed(model, lower=with_entry(model.mip.lower, columns["is_on"][2], 1))


def capped_west(model, columns):
    return add_rows(model, ["cap"], [(np.zeros(2, int), columns["prod_above"][1], 1)], -np.inf, 90)


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize(
    ("change", "proven"),
    [
        (looser_capacity, False),
        (fractional_peaker, False),
        (free_overflow, False),
        (an_import, False),
        (cheaper_peaker, True),
        (dearer_peaker, True),
        (peaker_held_on, True),
        (capped_west, True),
    ],
)
def test_an_edited_model_reaches_its_own_optimum(bundle_of, builder, change, proven):
    path = bundle_of(builder, document())
    bundle = read_bundle(path)
    rewrite(path, change(bundle.model, bundle.columns))
    bundle = read_bundle(path)
    assert (compare_with_case(bundle) is not None) == proven
    best, result = optimum(bundle), ucdive.solve(path, **QUICK)
    assert best != pytest.approx(OPTIMUM)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert result.bound <= best + 1e-6 and (result.case.units.status == -1).all()


@pytest.mark.parametrize("builder", BUILDERS)
def test_a_fixed_commitment_needs_no_search_of_the_file(bundle_of, builder, monkeypatch):
    path = bundle_of(builder, document())
    bundle = read_bundle(path)
    rewrite(path, peaker_held_on(bundle.model, bundle.columns))
    monkeypatch.delattr(search, "solve_model")
    result = ucdive.solve(path, **QUICK)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM + 300))
    np.testing.assert_allclose(result.prices.lmp[:, 1], [10, 20, 30], atol=1e-6)


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("seed", range(4))
def test_added_rows_that_bind_are_solved_with_the_case(bundle_of, builder, seed):
    source = random_document(seed)
    # A unit that idles for free, which the search would otherwise hold on.
    source["Generators"]["idle"] = {
        **{key: source["Generators"]["g1"][key] for key in ("Bus", "Type")},
        "Production cost curve (MW)": [0, 10],
        "Production cost curve ($)": [0, 50],
        "Initial status (h)": 1,
        "Initial power (MW)": 0,
    }
    path = bundle_of(builder, source)
    bundle, free = read_bundle(path), ucdive.solve(path, **QUICK)
    on, above = bundle.columns["is_on"], bundle.columns["prod_above"]
    output = free.schedule.power - bundle.case.units.min_power * free.schedule.on
    terms = [(np.array(0), on[:, -1], 1), (np.array(1), above[:2], 1)]
    limits = [free.schedule.on[:, -1].sum() - 1, 0.8 * output[:2].sum()]
    rewrite(path, add_rows(bundle.model, ["fewer", "less"], terms, -np.inf, limits))
    bundle = read_bundle(path)
    narrowed = with_rows(bundle.case, bundle, compare_with_case(bundle))
    assert narrowed.problem.mip.matrix.shape[0] == 2 + len(
        narrowed.formulation.problem.mip.row_lower
    )
    best, result = optimum(bundle), ucdive.solve(path, **QUICK)
    assert best > free.objective
    if best == np.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-6))
        assert result.bound <= best + 1e-4


def test_renewing_the_digest_does_not_pass_an_edit_off_as_ucdives_own(export):
    path = export(document())
    assert read_bundle(path).sealed
    bundle = read_bundle(path)
    rewrite(path, cheaper_peaker(bundle.model, bundle.columns))
    with h5py.File(path, "r+") as file:
        file.attrs["mps_sha256"] = ucdive.files.digest(mps_path(path).read_bytes())
    mps_path(path).write_bytes(gzip.compress(mps_path(path).read_bytes()))
    assert not read_bundle(path).sealed
    assert ucdive.solve(path, **QUICK).objective == pytest.approx(optimum(read_bundle(path)))


def test_an_unbounded_model_names_its_column(export):
    path = export(document())
    rewrite(path, add_columns(read_bundle(path).model, ["rebate"], 0, np.inf, -1)[0])
    with pytest.raises(ucdive.InputError, match=r"unbounded.*column rebate"):
        ucdive.solve(path, **QUICK)
