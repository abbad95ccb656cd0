"""Slow, plain solvers that work from a case document and share nothing with ucdive.

They return the least cost, or None if the case is infeasible. They model the grid with bus
angles, once for the base case and once for every outage.
"""

from oracle.enumeration import brute_force
from oracle.textbook import textbook_mip, textbook_schedule, two_stage_mip

__all__ = ["brute_force", "textbook_mip", "textbook_schedule", "two_stage_mip"]
