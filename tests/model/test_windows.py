"""Long minimum times and start-up delays: the same optimum from a model of linear size."""

import numpy as np
import pytest
from documents import one_bus, unit
from oracle import textbook_mip
from scipy.optimize import Bounds, LinearConstraint, milp

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.builder import Builder
from ucdive.model.tight import build_tight
from ucdive.model.transition import build_transition
from ucdive.model.windows import Windows

BUILDS = pytest.mark.parametrize("build", [build_tight, build_transition])


def test_blocks_add_up_to_any_window():
    rng, names, periods = np.random.default_rng(0), ("short", "long"), 700
    build = Builder(periods)
    columns = build.columns("x", names, upper=1)
    windows = Windows(build, "x", names, columns, np.array([40, 650]))
    defining = build.row_count
    rows = build.rows("sum", names)
    last = np.arange(periods) - rng.integers(0, 9, rows.shape)
    first = last - rng.integers(-2, [[40], [650]], rows.shape)
    windows.add(rows, 2.0, first, last)
    matrix = build.finish().matrix

    x = np.zeros(build.column_count)
    x[columns] = rng.random(columns.shape)
    for _ in range(3):  # each pass sets the blocks of one more size
        x[columns.size :] += (matrix @ x)[:defining]
    inside = (first[..., None] <= np.arange(periods)) & (np.arange(periods) <= last[..., None])
    np.testing.assert_allclose((matrix @ x)[rows], 2 * (inside * x[columns][:, None]).sum(axis=2))


@BUILDS
def test_the_model_grows_with_the_periods_and_not_with_the_durations(build):
    def entries_per_period(step):
        slow = unit(up=8, down=6, delays=[6, 9, 12], start_costs=[1, 2, 3], ramp_up=step / 10)
        case = parse_case(one_bus([50] * (24 * 60 // step), step, g1=slow))
        return build(case).problem.mip.matrix.nnz / case.periods

    assert entries_per_period(1) < 1.4 * entries_per_period(5)


@BUILDS
@pytest.mark.parametrize("valley", [45, 55, 62, 75])
def test_long_durations_keep_their_meaning(build, valley):
    """The cheap unit cannot follow the load into a valley, and restarts hot, warm or cold."""
    cheap = unit(mw=[40, 100], up=52, down=50, delays=[50, 60, 70], start_costs=[100, 900, 2000])
    cheap |= {"Initial status (h)": 45, "Initial power (MW)": 50}
    dear = unit(mw=[0, 100], cost=[0, 5000], held=1, must_run=True)
    document = one_bus([80] * 10 + [10] * valley + [80] * 10, cheap=cheap, dear=dear)
    mip = build(parse_case(document)).problem.mip
    found = milp(
        mip.cost,
        constraints=LinearConstraint(mip.matrix, mip.row_lower, mip.row_upper),
        bounds=Bounds(mip.lower, mip.upper),
        integrality=mip.integer,
        options={"mip_rel_gap": 0},
    )
    assert found.fun == pytest.approx(textbook_mip(document))
