"""One module for each simulation.

Each has `conditions(size)`, its grid, and `simulate(rng, replicates, **factors)`, which yields
the outcomes of one condition.
"""
