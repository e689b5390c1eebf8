"""What MODA and NSGA-II share: positions of random keys, and their decoding into plans."""
