"""Reads one cell, however it was typed: a number, a time, hours, a coordinate or a link."""
