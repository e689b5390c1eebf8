"""Compares robust with deterministic plans, and algorithm with algorithm."""
