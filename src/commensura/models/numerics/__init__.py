"""Solvers that work on many problems at once and know nothing of meta-analysis."""
