import numpy as np
import pyscipopt
import pytest
from jump_model import JumpModel, document
from scipy import sparse

from ucdive import InputError
from ucdive.julia.bundle.audit import broken_rules
from ucdive.julia.bundle.mps_reader import parse_mps
from ucdive.julia.bundle.mps_writer import mps_sections
from ucdive.julia.bundle.names import NamedMip, distinct
from ucdive.model.mip import Mip

INF = np.inf
BOUNDS = [(0, INF), (0, 1), (-INF, INF), (-INF, -3), (2, 2), (-5, -1), (1, INF), (0, 7), (-INF, 4)]


def every_kind_of_model():
    rng = np.random.default_rng(0)
    lower, upper = np.array(BOUNDS * 2, dtype=float).T
    dense = rng.normal(size=(4, len(lower))) * (rng.random((4, len(lower))) < 0.5)
    cost = rng.normal(size=len(lower))
    dense[:, 3], cost[3], dense[2] = 0, 0, 0
    mip = Mip(
        cost=cost,
        offset=1 / 3,
        lower=lower,
        upper=upper,
        integer=np.arange(len(lower)) >= len(BOUNDS),
        matrix=sparse.csr_array(dense),
        row_lower=np.array([-INF, 0.1, 0, -2]),
        row_upper=np.array([1e-7, INF, 0, 6]),
    )
    return NamedMip(
        mip, [f"x[é$*,{k}]" for k in range(len(lower))], [f"row[{k}]" for k in range(4)]
    )


def text_of(model):
    return b"NAME\n" + b"".join(mps_sections(model))


def test_highs_reads_back_exactly_what_was_written():
    model = every_kind_of_model()
    again = parse_mps(text_of(model), "test")
    assert (again.columns, again.rows) == (model.columns, model.rows)
    assert (again.mip.matrix != model.mip.matrix).nnz == 0
    for field in ("cost", "offset", "lower", "upper", "integer", "row_lower", "row_upper"):
        np.testing.assert_array_equal(getattr(again.mip, field), getattr(model.mip, field))


def test_scip_reads_the_same_columns(tmp_path):
    model = every_kind_of_model()
    (tmp_path / "m.mps").write_bytes(text_of(model))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.mps"))
    read = {v.name: v for v in scip.getVars()}
    variables, mip = [read[name] for name in model.columns], model.mip
    assert [v.getLbOriginal() for v in variables] == np.maximum(mip.lower, -1e20).tolist()
    assert [v.getUbOriginal() for v in variables] == np.minimum(mip.upper, 1e20).tolist()
    assert [v.vtype() != "CONTINUOUS" for v in variables] == mip.integer.tolist()
    assert scip.getObjoffset() == mip.offset


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ENDATA", "", "truncated"),
        ("ENDATA", "SOS\n S1 SOS1\n    mfg[s1,unit_1,1] 1\nENDATA", "special ordered sets"),
        ("ENDATA", "QUADOBJ\n    mfg[s1,unit_1,1] mfg[s1,unit_1,1] 2\nENDATA", "quadratic"),
        ("ENDATA", "INDICATORS\n IF c1 is_on[unit_1,1] 1\nENDATA", "indicator"),
        ("ROWS", "OBJSENSE\n    MAX\nROWS", "must minimise"),
        ("PL bounds    mfg[s1,unit_1,2]\n", "SC bounds mfg[s1,unit_1,2] 4\n", "semi-continuous"),
        ("\nRHS", "\n    extra typo 1\nRHS", "typo"),
        ("\nRANGES", "\n    rhs typo 1\nRANGES", "typo"),
        ("\nRHS", "\n    is_on[unit_1,1] eq_power_balance[s1,1] 1\nRHS", "same name"),
        ("\nRHS", "\n    extra OBJ 1\n    extra OBJ 2\nRHS", "duplicate"),
        ("\nRHS", "\n    extra OBJ one\nRHS", "Illegal coefficient"),
        ("\nRHS", "\n    extra OBJ 1,5\nRHS", "Illegal coefficient"),
        ("\nRHS", "\n    extra OBJ nan\nRHS", "test.mps"),
        ("ENDATA", " UP bounds typo 1\nENDATA", "typo"),
        ("COLUMNS", " L  eq_power_balance[s1,1]\nCOLUMNS", "same name"),
    ],
)
def test_nothing_in_a_file_is_dropped_in_silence(old, new, words):
    text = JumpModel(document()).mps()
    assert old in text
    with pytest.raises(InputError, match=words):
        parse_mps(text.replace(old, new, 1).encode(), "test.mps")


def test_repeated_names_get_suffixes_as_in_jump():
    assert distinct(["a", "a", "a_1", "b", "a"]) == ["a", "a_2", "a_1", "b", "a_3"]


@pytest.mark.parametrize(
    ("x", "rules"),
    [
        ([1, 2], []),
        ([1, 2.01], ["model row"]),
        ([0.5, 1], ["integrality"]),
        ([1, -0.01], ["model column"]),
        ([1, np.nan], ["model row", "model column"]),
    ],
)
def test_the_audit_names_each_kind_of_fault(x, rules):
    mip = Mip(
        cost=np.zeros(2),
        offset=0,
        lower=np.zeros(2),
        upper=np.array([1, INF]),
        integer=np.array([True, False]),
        matrix=sparse.csr_array([[1.0, 1.0]]),
        row_lower=np.array([-INF]),
        row_upper=np.array([3.0]),
    )
    found = broken_rules(NamedMip(mip, ["on", "mw"], ["cap"]), np.array(x, dtype=float))
    assert [violation.rule for violation in found] == rules
