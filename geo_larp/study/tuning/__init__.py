"""The Taguchi experiment behind the paper's Table 2."""
