"""Figures. Only its modules load matplotlib."""

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
