"""What `ucdive.simulate` returns."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from ucdive.case.wording import counted, quoted, suggestion
from ucdive.errors import InputError
from ucdive.runs.simulation.settings import read_settings
from ucdive.runs.simulation.store import WINDOWS, Store
from ucdive.runs.simulation.tables import TABLES
from ucdive.solution.layout import DECISIONS, DERIVED, PRICES
from ucdive.solution.slack import SlackEnergy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Simulation:
    """How a simulation ended. Its schedule and prices stay on disk until they are asked for.

    Each window is solved to a gap of its own. Nothing is proven about the cost of the whole.
    """

    folder: Path
    """The store."""
    status: str
    """One of "complete", "infeasible" and "no_solution"; the last two are of the next window."""
    windows: int
    """Windows that are stored."""
    planned_windows: int
    """Windows in all."""
    cost: float
    """Dollars for the stored periods, penalties included."""
    mean_price: float | None
    """$/MWh, weighted by load; None if no window has prices."""
    worst_gap: float | None
    """The largest gap of any window; None if one has no bound."""
    missed_gap: int
    """Windows that ended before the requested gap was proven."""
    repaired_windows: int
    """Windows that were solved again to join two parts."""
    seam_cost: float
    """Dollars by which the joined schedule costs more than its parts did. It may be negative."""
    curtailment_mwh: float
    """Load that is not served."""
    overflow_mwh: float
    """Flow above the limits."""
    shortfall_mwh: float
    """Reserve that is required but not held."""
    surplus_mwh: float
    """Power that no load takes."""
    reasons: tuple[str, ...] = field(default=(), repr=False)
    """Why the run stopped, if it is not complete."""
    real_time: "Simulation | None" = field(default=None, repr=False)
    """The dispatch on actual series, if it was asked for and the day-ahead run is complete."""

    def table(self, name: str) -> "pd.DataFrame":
        """A table of the store, such as "units", "buses" or "windows", as a tidy frame."""
        return self._read(name).to_pandas()

    def frame(self, key: str) -> "pd.DataFrame":
        """Periods by names, for a key of the solution file such as "Is on"."""
        groups = {series.key: series.group for series in (*DECISIONS, *DERIVED, *PRICES)}
        if key not in groups:
            raise InputError(f"a simulation has no key {quoted(key)}{suggestion(key, groups)}")
        table = self._read(groups[key], ("Period", "Time", "Name", key)).to_pandas()
        index = "Time" if "Time" in table else "Period"
        return table.pivot(index=index, columns="Name", values=key)[table["Name"].unique()]

    def _read(self, name: str, columns: tuple[str, ...] | None = None) -> pa.Table:
        store = Store(self.folder)
        held = [table for table in (WINDOWS, *TABLES) if (self.folder / table).is_dir()]
        if name not in held or not self.windows:
            raise InputError(
                f"{self.folder}: it has no table {quoted(name)}{suggestion(name, held)}"
            )
        tables = (store.table(name, number + 1) for number in range(self.windows))
        return pa.concat_tables(
            table.select([c for c in table.column_names if columns is None or c in columns])
            for table in tables
        )


def summarise(folder: Path, status: str = "complete", reasons: tuple[str, ...] = ()) -> Simulation:
    store, planned = Store(folder), read_settings(folder).windows
    accounts = [store.account(number + 1) for number in range(min(store.stored(), planned))]
    gaps = [account.gap for account in accounts if account.gap is not None]
    priced = [account for account in accounts if math.isfinite(account.load_payment)]
    load = sum(account.load_mwh for account in priced)

    def total(name: str) -> float:
        return math.fsum(getattr(account, name) for account in accounts)

    return Simulation(
        folder=folder,
        status=status,
        windows=len(accounts),
        planned_windows=planned,
        cost=total("cost"),
        mean_price=sum(account.load_payment for account in priced) / load if load else None,
        worst_gap=max(gaps) if gaps and len(gaps) == len(accounts) else None,
        missed_gap=sum(not account.gap_reached for account in accounts),
        repaired_windows=sum(account.repaired for account in accounts),
        seam_cost=total("seam_cost"),
        **{name: total(name) for name in SlackEnergy._fields},
        reasons=reasons,
        real_time=None,
    )


def describe_slack(totals: object) -> list[str]:
    """A sentence for each kind of penalised energy in a simulation or a verdict."""
    titles = ("Load curtailed", "Overflow", "Reserve shortfall", "Surplus")
    amounts = (getattr(totals, name) for name in SlackEnergy._fields)
    return [f"{title}: {mwh:,.2f} MWh." for title, mwh in zip(titles, amounts, strict=True) if mwh]


def describe_gaps(simulation: Simulation) -> str:
    worst = "unknown" if simulation.worst_gap is None else f"{simulation.worst_gap:.3%}"
    missed = counted(simulation.missed_gap, "window") if simulation.missed_gap else "no window"
    return f"The worst gap of a window is {worst}; {missed} missed the requested gap."


def describe_seams(simulation: Simulation) -> list[str]:
    if not (simulation.repaired_windows or simulation.seam_cost):
        return []
    repaired = counted(simulation.repaired_windows, "window")
    return [
        f"Seams: {repaired} solved again; they changed the cost by {simulation.seam_cost:+,.2f}."
    ]
