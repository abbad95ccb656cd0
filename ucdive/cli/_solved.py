"""The case that a stored solution answers, for the commands that read one."""

from typing import TYPE_CHECKING

from ucdive.errors import InputError

if TYPE_CHECKING:
    from ucdive.case.records import Case


def read_solved_case(path: str, after: str | None, after_hour: float | None) -> "Case":
    from ucdive.case.reader import read_case

    if after is None:
        if after_hour is not None:
            raise InputError("--after-hour needs --after")
        return read_case(path)
    from ucdive.solution.carry import carry_over

    return carry_over(read_case(path), after, after_hour)
