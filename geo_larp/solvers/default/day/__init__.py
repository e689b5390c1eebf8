"""The search for one day at centres whose branches and vehicles are given."""
