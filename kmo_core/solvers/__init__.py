"""Solvers that work on a table of costs, and the lower bound that judges them."""
