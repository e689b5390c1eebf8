"""Compiles the numba kernels, and keeps their machine code on disk."""
