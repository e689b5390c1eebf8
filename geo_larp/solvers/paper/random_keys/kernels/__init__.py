"""The compiled decoder of MODA and NSGA-II. It works on one period at a time."""
