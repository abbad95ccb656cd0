"""Many days of one grid: making them, solving them and storing their labels."""
