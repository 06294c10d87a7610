"""Simulations that hold the conversions and the model against the papers and against the truth."""
