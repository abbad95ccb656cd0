"""The case that a stored solution answers, for the commands that read one."""

from typing import TYPE_CHECKING

from ucdive.errors import InputError

if TYPE_CHECKING:
    from ucdive.case.records import Case


def read_solved_case(path: str, after: str | None, after_hour: float | None) -> "Case":
    from ucdive.solution.carry import carry_over
    from ucdive.source import read_any_case

    if after is None and after_hour is not None:
        raise InputError("--after-hour needs --after")
    case = read_any_case(path)
    return case if after is None else carry_over(case, after, after_hour)
