"""Figures, drawn at the size at which they are printed."""
