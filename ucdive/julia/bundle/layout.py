"""The HDF5 layout of a bundle. Stored bundles must open for ever: add to it, never change it.

Shapes use the letters of docs/reference/bundle-format.md.
"""

from typing import NamedTuple

FORMAT = "ucdive bundle"
VERSION = 1


class Dataset(NamedTuple):
    name: str  # in the file
    field: str  # in the record
    kind: type
    shape: str
    indexes: str = ""  # the axis whose positions it holds


class Group(NamedTuple):
    name: str
    field: str
    axis: str
    datasets: tuple[Dataset, ...]


def _bus(axis: str) -> Dataset:
    return Dataset("bus", "bus", int, axis, "B")


BALANCE_PENALTY = Dataset("balance_penalty", "balance_penalty", float, "T")

GROUPS = (
    Group(
        "buses",
        "buses",
        "B",
        (Dataset("load", "load", float, "BT"), Dataset("island", "island", int, "B", "B")),
    ),
    Group(
        "units",
        "units",
        "G",
        (
            _bus("G"),
            Dataset("min_power", "min_power", float, "GT"),
            Dataset("min_power_cost", "min_cost", float, "GT"),
            Dataset("segment_mw", "segment_mw", float, "GTK"),
            Dataset("segment_cost", "segment_cost", float, "GTK"),
            Dataset("startup_delay", "startup_delay", int, "GS"),
            Dataset("startup_cost", "startup_cost", float, "GS"),
            Dataset("min_uptime", "min_up", int, "G"),
            Dataset("min_downtime", "min_down", int, "G"),
            Dataset("ramp_up", "ramp_up", float, "G"),
            Dataset("ramp_down", "ramp_down", float, "G"),
            Dataset("startup_limit", "startup_limit", float, "G"),
            Dataset("shutdown_limit", "shutdown_limit", float, "G"),
            Dataset("shutdown_headroom", "shutdown_headroom", float, "G"),
            Dataset("initial_status", "initial_status", int, "G"),
            Dataset("initial_power", "initial_power", float, "G"),
            Dataset("must_run", "must_run", bool, "GT"),
            Dataset("commitment_status", "status", int, "GT"),
        ),
    ),
    Group(
        "profiled_units",
        "profiled",
        "P",
        (
            _bus("P"),
            Dataset("min_power", "min_power", float, "PT"),
            Dataset("max_power", "max_power", float, "PT"),
            Dataset("cost", "cost", float, "PT"),
        ),
    ),
    Group(
        "price_sensitive_loads",
        "flexible",
        "D",
        (
            _bus("D"),
            Dataset("demand", "demand", float, "DT"),
            Dataset("revenue", "revenue", float, "DT"),
        ),
    ),
    Group(
        "storage_units",
        "storage",
        "E",
        (
            _bus("E"),
            Dataset("min_level", "min_level", float, "ET"),
            Dataset("max_level", "max_level", float, "ET"),
            Dataset("simultaneous", "simultaneous", bool, "ET"),
            Dataset("charge_cost", "charge_cost", float, "ET"),
            Dataset("discharge_cost", "discharge_cost", float, "ET"),
            Dataset("charge_efficiency", "charge_efficiency", float, "ET"),
            Dataset("discharge_efficiency", "discharge_efficiency", float, "ET"),
            Dataset("loss_factor", "loss", float, "ET"),
            Dataset("min_charge", "min_charge", float, "ET"),
            Dataset("max_charge", "max_charge", float, "ET"),
            Dataset("min_discharge", "min_discharge", float, "ET"),
            Dataset("max_discharge", "max_discharge", float, "ET"),
            Dataset("initial_level", "initial_level", float, "E"),
            Dataset("min_final_level", "min_final_level", float, "E"),
            Dataset("max_final_level", "max_final_level", float, "E"),
        ),
    ),
    Group(
        "reserves",
        "reserves",
        "R",
        (
            Dataset("amount", "amount", float, "RT"),
            Dataset("shortfall_penalty", "penalty", float, "RT"),
            Dataset("eligible", "eligible", bool, "RG"),
        ),
    ),
    Group(
        "lines",
        "lines",
        "L",
        (
            Dataset("source", "source", int, "L", "B"),
            Dataset("target", "target", int, "L", "B"),
            Dataset("susceptance", "susceptance", float, "L"),
            Dataset("normal_limit", "normal_limit", float, "LT"),
            Dataset("emergency_limit", "emergency_limit", float, "LT"),
            Dataset("overflow_penalty", "penalty", float, "LT"),
        ),
    ),
    Group("contingencies", "contingencies", "C", (Dataset("line", "line", int, "C", "L"),)),
)
