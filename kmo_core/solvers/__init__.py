"""Finding centers: tables of costs, samples, swaps and Lloyd's steps."""
