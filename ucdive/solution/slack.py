"""The rules that a schedule may break at a price, and how far it breaks them."""

from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.solution.schedule import Schedule

_NOISE_MW = 1e-4  # what a solver's tolerances leave behind counts as none


class Slack(NamedTuple):
    """One priced rule."""

    total: str  # the field of `SlackEnergy` that it counts towards
    title: str
    kind: str
    names: tuple[str, ...]
    mw: Floats  # (elements, T)
    penalty: Floats  # $/MW


class SlackEnergy(NamedTuple):
    """MWh over the horizon."""

    curtailment_mwh: float = 0.0
    overflow_mwh: float = 0.0
    shortfall_mwh: float = 0.0
    surplus_mwh: float = 0.0


def used_slacks(case: Case, schedule: Schedule) -> list[Slack]:
    """Those that the schedule makes use of."""
    buses, lines, reserves = case.buses, case.lines, case.reserves
    interfaces, flexiramp = case.interfaces, case.flexiramp
    # fmt: off
    slacks = (
        Slack("curtailment_mwh", "load curtailed", "bus", buses.names,
              schedule.curtail, case.balance_penalty),
        Slack("overflow_mwh", "line overflow", "line", lines.names,
              schedule.overflow, lines.penalty),
        Slack("shortfall_mwh", "reserve shortfall", "reserve", reserves.names,
              schedule.shortfall, reserves.penalty),
        Slack("overflow_mwh", "interface overflow", "interface", interfaces.names,
              schedule.interface_overflow, interfaces.penalty),
        Slack("shortfall_mwh", "up-flexiramp shortfall", "product", flexiramp.names,
              schedule.flex_up_shortfall, flexiramp.penalty),
        Slack("shortfall_mwh", "down-flexiramp shortfall", "product", flexiramp.names,
              schedule.flex_down_shortfall, flexiramp.penalty),
        Slack("surplus_mwh", "surplus", "bus", buses.names,
              schedule.surplus, case.surplus_penalty),
    )
    # fmt: on
    return [
        slack._replace(mw=np.where(used, slack.mw, 0))
        for slack in slacks
        if (used := slack.mw > _NOISE_MW).any()
    ]


def slack_energy(case: Case, schedule: Schedule | None) -> SlackEnergy:
    """All are zero without a schedule."""
    totals = SlackEnergy()._asdict()
    for slack in used_slacks(case, schedule) if schedule else ():
        totals[slack.total] += float(slack.mw.sum()) * case.step_hours
    return SlackEnergy(**totals)
