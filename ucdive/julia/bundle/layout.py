"""The HDF5 layout of a bundle. Stored bundles must open for ever: add to it, never change it.

Shapes use the letters of docs/reference/bundle-format.md. Version 2 added the fields that a record
may leave out and the groups that are `optional`. Either is written only for a case that uses it.
"""

from typing import NamedTuple

FORMAT = "ucdive bundle"
SCENARIO_FORMAT = "ucdive scenarios"  # laid out by `scenarios.bundle`
VERSION = 2
BASIC_VERSION = 1  # of a case that needs no more, so that earlier releases can open it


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
    optional: bool = False


def _bus(axis: str) -> Dataset:
    return Dataset("bus", "bus", int, axis, "B")


ROOT = (
    Dataset("balance_penalty", "balance_penalty", float, "T"),
    Dataset("surplus_penalty", "surplus_penalty", float, "T"),
)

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
            Dataset("shutdown_cost", "shutdown_cost", float, "GT"),
            Dataset("startup_surcharge", "startup_surcharge", float, "GT"),
            Dataset("startup_floor", "startup_floor", float, "G"),
            Dataset("shutdown_floor", "shutdown_floor", float, "G"),
            Dataset("offline_capacity", "offline_capacity", float, "G"),
            Dataset("in_service", "in_service", bool, "GT"),
            Dataset("initial_known", "initial_known", bool, "G"),
            Dataset("fuel", "fuel", str, "G"),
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
            Dataset("fuel", "fuel", str, "P"),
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
            Dataset("inflow", "inflow", float, "ET"),
            Dataset("spill_cost", "spill_cost", float, "ET"),
            Dataset("level_cost", "level_cost", float, "ET"),
            Dataset("cyclic", "cyclic", bool, "E"),
            Dataset("time_weight", "weight", float, "ET"),
            Dataset("fuel", "fuel", str, "E"),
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
            Dataset("down", "down", bool, "R"),
            Dataset("offline", "offline", bool, "R"),
            Dataset("parents", "parents", bool, "RR"),
            Dataset("cap", "cap", float, "RG"),
            Dataset("cost", "cost", float, "RG"),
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
            Dataset("in_service", "in_service", bool, "LT"),
            Dataset("phase_shift", "phase_shift", float, "L"),
            Dataset("min_angle", "min_angle", float, "L"),
            Dataset("max_angle", "max_angle", float, "L"),
            Dataset("base_mva", "base_mva", float, "L"),
        ),
    ),
    Group("contingencies", "contingencies", "C", (Dataset("line", "line", int, "C", "L"),)),
    Group(
        "links",
        "links",
        "N",
        (
            Dataset("source", "source", int, "N", "B"),
            Dataset("target", "target", int, "N", "B"),
            Dataset("min_flow", "min_flow", float, "NT"),
            Dataset("max_flow", "max_flow", float, "NT"),
            Dataset("efficiency", "efficiency", float, "NT"),
            Dataset("loss", "loss", float, "NT"),
            Dataset("cost", "cost", float, "NT"),
            Dataset("other_bus", "other_bus", int, "NX", "B"),
            Dataset("other_efficiency", "other_efficiency", float, "NTX"),
        ),
        optional=True,
    ),
    Group(
        "interfaces",
        "interfaces",
        "I",
        (
            Dataset("weights", "weights", float, "IL"),
            Dataset("lower", "lower", float, "IT"),
            Dataset("upper", "upper", float, "IT"),
            Dataset("overflow_penalty", "penalty", float, "IT"),
        ),
        optional=True,
    ),
    Group(
        "flexiramp",
        "flexiramp",
        "F",
        (
            Dataset("amount", "amount", float, "FT"),
            Dataset("shortfall_penalty", "penalty", float, "FT"),
            Dataset("eligible", "eligible", bool, "FG"),
        ),
        optional=True,
    ),
    Group(
        "energy_limits",
        "energy_limits",
        "Q",
        (
            Dataset("lower", "lower", float, "Q"),
            Dataset("upper", "upper", float, "Q"),
            Dataset("unit_rate", "unit_rate", float, "QG"),
            Dataset("profiled_rate", "profiled_rate", float, "QP"),
            Dataset("storage_rate", "storage_rate", float, "QE"),
            Dataset("time_weight", "weight", float, "QT"),
            Dataset("used", "used", float, "Q"),
            Dataset("carried", "carried", bool, "Q"),
        ),
        optional=True,
    ),
)
