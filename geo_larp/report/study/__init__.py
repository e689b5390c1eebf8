"""The report of a study: its tables as CSV, its figures, and one page with them all."""
