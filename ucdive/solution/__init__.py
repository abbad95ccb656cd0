"""Schedules and results, and their files."""
