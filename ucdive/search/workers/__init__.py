"""SCIP and HiGHS as MIP engines, each in a process that can be stopped at once."""
