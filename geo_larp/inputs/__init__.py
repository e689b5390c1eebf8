"""Reads the users' files into clean tables and streets.

Reading runs one way. `files` opens, `cells` reads one value, `sheets` and `layers` give raw rows,
and only `tables` and `streets` know what a column means.
"""
