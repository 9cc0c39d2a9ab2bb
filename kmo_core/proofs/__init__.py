"""Bounding the optimum: the Lagrangian bound and the integer program."""
