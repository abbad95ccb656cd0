"""Two days solved one after the other are a valid schedule of the joined case."""

from dataclasses import fields

import numpy as np
import pytest
from click.testing import CliRunner
from documents import battery, one_bus, saved, unit

from ucdive.case.records import Security
from ucdive.check.validator import check_schedule
from ucdive.cli import main
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.file import read_schedule
from ucdive.solution.schedule import Schedule

LOAD = [70, 70, 150, 60, 60, 230, 260, 90]


def day(load, step):
    """Each unit has a rule that reaches across the end of period 4."""
    h = step / 60
    units = {
        "ramping": unit(held=9, power=60, ramp_up=25, ramp_down=25, stop_limit=15),
        "held on": unit(mw=[10, 20], cost=[900, 1800], held=h, power=10, up=7 * h),
        "held off": unit(cost=[50, 500], held=-h, down=7 * h),
        "cooling": unit(cost=[1500, 9000], held=-2, delays=[0, 2 + 5 * h], start_costs=[400, 900]),
        "cycling": unit(mw=[10, 60], cost=[400, 1500], up=3 * h, down=2 * h),
    }
    store = battery() | {"Initial level (MWh)": 90, "Loss factor": 0.02}
    return one_bus(load, step, **units) | {"Storage units": {"s1": store}}


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.mark.parametrize("step", [60, 20])
@pytest.mark.parametrize("look_ahead", [0, 2])
def test_chained_days(tmp_path, step, look_ahead):
    days = day(LOAD[: 4 + look_ahead], step), day(LOAD[4:], step)
    cases = [saved(tmp_path, document, f"day{k}.json") for k, document in enumerate(days)]
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    after = ["--after", first] + (["--after-hour", round(4 * step / 60, 4)] if look_ahead else [])
    quick = "--model", "lp", "--jobs", 1
    assert run("solve", cases[0], "-o", first, *quick).exit_code == 0
    assert run("solve", cases[1], "-o", second, *quick, *after).exit_code == 0
    assert run("validate", cases[1], second, *after).exit_code == 0
    assert run("validate", cases[1], second).exit_code == 1

    one, two = map(read_schedule, map(parse_case, days), (first, second))
    joined = Schedule(
        *(
            np.concatenate([getattr(one, f.name)[..., :4], getattr(two, f.name)], axis=-1)
            for f in fields(Schedule)
        )
    )
    assert check_schedule(parse_case(day(LOAD, step)), joined, Security()).violations == ()
    # Neither switched on the first day, and each does as soon as its whole time is served.
    assert joined.on[1, :6].all() and not joined.on[1, 7]
    assert joined.on[2, :7].tolist() == [False] * 6 + [True]
    assert 0 < joined.level[0, 3] < 90
