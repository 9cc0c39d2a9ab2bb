"""Data in and out: generators, samples, readers and export."""
