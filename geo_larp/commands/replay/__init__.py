"""`geo-larp replay`: a plan on the days of a later ledger."""
