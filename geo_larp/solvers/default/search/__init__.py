"""Runs annealings for sets of sites over all periods, and keeps and recombines what they find."""
