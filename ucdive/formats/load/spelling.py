"""How one date or time of day may be spelt."""

import re
from functools import lru_cache
from typing import NamedTuple

_MONTHS = "january february march april may june july august september october november december"
_NUMBER = {name[:n]: k for k, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, len(name))}
_MONTH = f"(?:{'|'.join(sorted(_NUMBER, key=len, reverse=True))})"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_YEAR = r"(?:\d{4}|\d\d)"
_DATE = (
    rf"\d{{4}}[-/. ]\d\d?[-/. ]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?{_YEAR}"
    rf"|(?:19|20)\d\d[01]\d[0-3]\d|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?"
    rf"|{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}|{_MONTH}[-/. ]+{_DAY}[-/, ]+{_YEAR}"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_STAMP = re.compile(rf"{_WEEKDAY}({_DATE})(?:(?:t|,? (?:at )?|[_:]|(?<=^\d{{8}})(?=\d\d))(.+)|z)?")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?,? ?"
    r"\(?(?:(?:utc|gmt)?(?P<offset>[-+]\d\d?(?::?\d\d)?)"
    r"|(?P<zone>z|[a-z]{1,3}t|utc|mes?z|[a-z]+ time))?\)?"
)
_UNTIL = re.compile(r" (?:-|to|bis) | ?[/~] ?")
_DRIFT = 5  # seconds by which spreadsheets' day numbers may miss a whole minute
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3},
    **{"wet": 0, "west": 1, "mez": 1, "mesz": 2},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}


class Clock(NamedTuple):
    minutes: int  # after midnight; 1440 for 24:00
    offset: int | None  # minutes ahead of UTC
    seconds: int = 0  # beyond `minutes`; they only tell readings apart
    opens: bool = False  # the text is an interval, and this is its start


class Stamp(NamedTuple):
    date: str  # as spelt, since the order of its parts is a matter for the whole column
    clock: Clock | None


def parse_stamp(text: str) -> Stamp | None:
    match = _STAMP.fullmatch(text.lower()) if len(text) < 100 else None
    if match is None:
        return None
    if match[2] is None:
        return Stamp(match[1], None)
    clock = parse_clock(match[2])
    return Stamp(match[1], clock) if clock else None


def find_date(text: str) -> str | None:
    """A date somewhere in a title or a file name."""
    match = re.search(rf"(?<!\d)(?:{_DATE})(?!\d)", text.lower())
    return match[0] if match else None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> Clock | None:
    """A time of day, or the start of an interval such as "23:00 - 02/01/2024 00:00"."""
    start, *end = _UNTIL.split(text.lower(), maxsplit=1)
    match = _CLOCK.fullmatch(start)
    if match is None or (end and not (_CLOCK.fullmatch(end[0]) or _STAMP.fullmatch(end[0]))):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = round(float((match["second"] or "0").replace(",", ".")))
    carry = seconds >= 60 - _DRIFT
    minutes = 60 * hour + int(match["minute"] or 0) + carry
    offset = None
    if match["offset"]:
        digits = match["offset"][1:].replace(":", "")
        hours, rest = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
        offset = (60 * int(hours) + int(rest)) * (-1 if match["offset"][0] == "-" else 1)
    elif match["zone"] in _ZONE_HOURS:
        offset = 60 * _ZONE_HOURS[match["zone"]]
    return Clock(minutes, offset, seconds - 60 * carry, bool(end)) if minutes <= 1440 else None


def is_time_of_day(text: str) -> bool:
    """Unlike a bare number, which may be anything."""
    return (
        bool(re.search(r"(?i):|[ap]\.? ?m|^\d\d? ?- ?\d\d?$", text))
        and parse_clock(text) is not None
    )


def period_number(text: str) -> int | None:
    """7, 07, HE07, "Hour 7" or SP48. A mark such as 2* or 02X denotes the repeated autumn hour."""
    match = re.fullmatch(
        r"(?:he|hr|hour|h|period|sp|tp)?[ _]?(\d{1,3})(?:[.,]0+)?[*xab]?", text.lower()
    )
    return int(match[1]) if match and int(match[1]) <= 300 else None  # 25 hours of five minutes


def date_parts(date: str, order: str) -> tuple[int, int, int]:
    """Year, month and day. `order` counts only where the spelling leaves it open."""
    parts = re.findall(rf"\d+|{_MONTH}", date)
    if len(parts) == 1:
        return int(date[:4]), int(date[4:6]), int(date[6:])
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0] in _NUMBER:
        order = "mdy"
    elif parts[1] in _NUMBER and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    return century + int(year), _NUMBER.get(month) or int(month), int(day)
