"""The classes and functions that `import geo_larp` offers.

They wrap the stages' own values, so that those can change while these names keep working.
Members with a leading underscore are shared within this package and are no part of the API.
"""
