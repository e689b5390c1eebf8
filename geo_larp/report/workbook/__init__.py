"""`schedule.xlsx` and the CSV tables."""
