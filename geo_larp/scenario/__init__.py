"""The scenario file: which inputs to read, and the rules and prices of the problem."""
