"""What a user may say about a load file. Whatever is left out is detected."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    load_columns: tuple[str, ...] = ()  # added up
    time_column: str | None = None
    where: tuple[tuple[str, str], ...] = ()  # column and the value of the rows to keep
    sum_over: tuple[str, ...] = ()  # columns that name the zones to add up
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    decimal: str | None = None  # "point" or "comma"
    stamps: str | None = None  # "beginning" or "ending"
    timezone: str | None = None  # whose midnight starts a day
