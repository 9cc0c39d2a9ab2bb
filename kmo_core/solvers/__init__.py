"""Heuristics that find good centers for k-median and k-means with outliers.

They all minimize the trimmed cost: the weighted sum of distance**z from each client (a point to be
clustered) to its nearest center, after the most expensive m units of weight are left out. The
methods are k-means++ seeding, single-swap local search as in FasterPAM, trimmed Lloyd and Weiszfeld
steps, and sensitivity sampling to shrink large data. None of them proves anything about its result;
`kmo_core.proofs` does that.

Read table.py and swap.py first. They are the whole method for small data.

    table.py          The dense matrix of costs between sites and clients
    swap.py           k-means++ seeding and single-swap local search on such a matrix
    swap_kernels.py   The compiled evaluation of swaps, which both local searches use
    lloyd.py          Trimmed Lloyd and Weiszfeld steps
    sampling.py       Sensitivity sampling of clients, and the choice of candidate sites
    local_search.py   Local search for large data, with sampled candidates
    neighborhoods.py  What that search needs from points, graphs and distance matrices
    search.py         The entry point for centers on sites, which picks a method by size
    free.py           The entry point for centers anywhere in Euclidean space
"""
