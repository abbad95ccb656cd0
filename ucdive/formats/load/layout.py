"""What a user may say about a load file. Whatever is left out is detected."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    load_column: str | None = None
    time_column: str | None = None
    where: tuple[tuple[str, str], ...] = ()  # column and the value of the rows to keep
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    decimal: str | None = None  # "point" or "comma"
    stamps: str | None = None  # "beginning" or "ending"
    timezone: str | None = None  # whose midnight starts a day
