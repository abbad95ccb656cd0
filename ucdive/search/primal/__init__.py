"""Finding schedules: rounding, dives and neighbourhoods."""
