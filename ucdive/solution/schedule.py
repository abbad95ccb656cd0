"""What a solve decides, as arrays in the order of the case's names."""

from dataclasses import dataclass

from ucdive.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every decision. The last axis is the period; power is in MW."""

    on: Bools  # (G, T)
    power: Floats  # (G, T) whole output, minimum included
    reserve: Floats  # (R, G, T)
    shortfall: Floats  # (R, T)
    curtail: Floats  # (B, T)
    overflow: Floats  # (L, T) covers the base case and every outage
    profiled: Floats  # (P, T)
    served: Floats  # (D, T) price-sensitive load
    charge: Floats  # (storage, T)
    discharge: Floats  # (storage, T)
    level: Floats  # (storage, T) MWh at the end of the period
    is_charging: Bools  # (storage, T)
    is_discharging: Bools  # (storage, T)


@dataclass(frozen=True, eq=False)
class BindingLimits:
    """Line limits with a price, one entry each."""

    line: Ints
    outage: Ints  # the line that is out, or -1 for the base case
    period: Ints  # from 0
    flow: Floats  # MW from source to target, after the outage
    price: Floats  # $/MWh saved by one more MW of limit


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of the dispatch with commitments fixed, in $/MWh, and the flows behind them."""

    lmp: Floats  # (B, T) energy + congestion
    energy: Floats  # (B, T) the price at the first bus of the island
    congestion: Floats  # (B, T)
    reserve: Floats  # (R, T)
    flow: Floats  # (L, T) base-case MW from source to target
    binding: BindingLimits
