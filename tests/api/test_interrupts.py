import os
import signal

import highspy
import pytest
import worked

import ucdive
from ucdive.clock import Clock

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.fixture
def handle():
    before = {}
    yield lambda number, handler: before.setdefault(number, signal.signal(number, handler))
    for number, handler in before.items():
        signal.signal(number, handler)


def solve_with_signal(number):
    def send(milestone):
        if milestone.cost is not None:
            signal.raise_signal(number)

    return ucdive.solve(worked.limited_document(), model="lp", gap=0, jobs=1, progress=send)


def test_ctrl_c_raises_with_the_checked_result(handle):
    handle(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve_with_signal(signal.SIGINT)
    result = caught.value.result
    assert ucdive.validate(result.case, result).cost == pytest.approx(result.objective)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_programs_own_handlers_keep_their_meaning(handle):
    def leave(number, frame):
        raise SystemExit(7)

    heard = []
    handle(signal.SIGTERM, leave)
    handle(signal.SIGUSR1, lambda number, frame: heard.append(number))
    assert solve_with_signal(signal.SIGUSR1).status == "optimal"
    assert heard
    with pytest.raises(SystemExit, match="7") as caught:
        solve_with_signal(signal.SIGTERM)
    assert caught.value.result.schedule is not None


def test_no_exception_is_raised_inside_a_solvers_callback(handle):
    handle(signal.SIGINT, signal.default_int_handler)
    highs, clock = highspy.Highs(), Clock(10)
    highs.silent()
    highs.setOptionValue("presolve", "off")
    x, y = highs.addVariable(), highs.addVariable()
    highs.addConstrs(x + 2 * y >= 1, 2 * x + y >= 1)
    highs.cbSimplexInterrupt.subscribe(lambda event: signal.raise_signal(signal.SIGINT))
    clock.watched = True
    with clock.holding_exceptions():
        highs.minimize(x + y)
    assert (clock.interrupted, type(clock.held)) == (True, KeyboardInterrupt)


def test_a_command_under_nohup_ignores_a_hang_up(handle):
    handle(signal.SIGHUP, signal.SIG_IGN)
    clock = Clock(10)
    clock.watched = True
    with clock.catching_signals():
        signal.raise_signal(signal.SIGHUP)
    assert not clock.interrupted
