"""`geo-larp dispatch`: one date's routes, from an adopted plan and that day's orders."""
