"""Compiles the kernels, in parts that can run side by side."""

import sys
import tempfile


def search():
    from geo_larp.solvers.default.annealing.job import load_kernel

    load_kernel()


def rest():
    """The path search, the decoder of MODA and NSGA-II, and the driving of drawn days."""
    import geo_larp
    from tests.support.demo import tiny_demo
    from tests.support.study import QUICK

    with tempfile.TemporaryDirectory() as folder:
        scenario = geo_larp.load_scenario(tiny_demo(folder), [*QUICK, "search.algorithm=moda"])
        geo_larp.run(scenario, use_cache=False)


if __name__ == "__main__":
    {"search": search, "rest": rest}[sys.argv[1]]()
