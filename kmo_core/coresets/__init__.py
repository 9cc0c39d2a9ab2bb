"""Ways to build a coreset, besides the paper's rings in `reduction`."""
