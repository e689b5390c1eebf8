"""Compiled code that drives routes under drawn amounts."""
