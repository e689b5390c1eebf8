"""One annealing: packs a period for the kernel, runs it, and reads its duties back."""
