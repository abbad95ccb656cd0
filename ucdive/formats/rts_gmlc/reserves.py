"""Reserve products, from `reserves.csv` or, without that file, from their names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ucdive.formats.rts_gmlc.tables import Row, read_named

# Such as Spin_Up_R1, for area 1, or Reg_Down, for all areas.
_NAME = re.compile(r"(?P<kind>Reg|Spin|Flex)_(?P<direction>Up|Down)(_R(?P<area>.+))?")
_PUBLISHED_SECONDS = {"Reg": 300, "Spin": 600, "Flex": 1200}


@dataclass(frozen=True)
class Product:
    down: bool
    response_minutes: float
    amount: float  # MW, where no series gives it
    areas: list[str]  # all if empty
    categories: list[str]  # all but nuclear if empty

    def admits(self, generator: Row, area: str) -> bool:
        if self.areas and area not in self.areas:
            return False
        if self.categories:
            return generator.text("Category", "") in self.categories
        return generator.text("Unit Type").upper() != "NUCLEAR"


def read_products(folder: Path, market: str, with_series: list[str]) -> dict[str, Product]:
    """The products of one market. A series that is of no known product is left out."""
    rows = read_named(folder / "reserves.csv", "Reserve Product", required=False)
    settings = read_named(folder / "simulation_objects.csv", "Simulation_Parameters", False)
    wanted = _wanted(settings, market)
    products = {}
    for name in dict.fromkeys([*rows, *with_series]):
        if name not in with_series and wanted is not None and name.split("_R")[0] not in wanted:
            continue
        if row := rows.get(name):
            products[name] = Product(
                down=row.text("Direction", "Down" if "Down" in name else "Up").lower() == "down",
                response_minutes=row.number("Timeframe (sec)") / 60,
                amount=row.number("Requirement (MW)", 0),
                areas=row.items("Eligible Regions"),
                categories=row.items("Eligible Device SubCategories")
                or row.items("Eligible Gen Categories"),
            )
        elif match := _NAME.fullmatch(name):
            minutes, area = _PUBLISHED_SECONDS[match["kind"]] / 60, match["area"]
            down = match["direction"] == "Down"
            products[name] = Product(down, minutes, 0, [area] if area else [], [])
    return products


def _wanted(settings: Mapping[str, Row], market: str) -> list[str] | None:
    row = settings.get("Reserve_Products")
    return None if row is None else row.items(market)
