"""Counts by their exact likelihood, with one normal effect a study (Stijnen et al. 2010)."""
