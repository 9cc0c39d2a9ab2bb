"""Positions in the plane for data that has none: the best flat picture of its distances."""

import numpy as np

from kmo_core.spaces import Space
from kmo_core.support.arrays import Floats

_ALL_PAIRS = 400  # points, up to which the layout is relaxed; each round visits every pair
_PIVOTS = 40  # beyond that; more give a truer layout, at one shortest-path run each


def embed(space: Space) -> tuple[Floats, Floats]:
    """Positions of the clients and of the sites.

    Pivot MDS (Brandes and Pich) gives the layout; small inputs are then relaxed by stress
    majorization, which pulls apart the nodes that it leaves on top of each other.
    """
    rng = np.random.default_rng(0)
    is_small = max(space.n_sites, space.n_clients) <= _ALL_PAIRS
    pivots = np.arange(space.n_sites)
    if not is_small:
        pivots = np.sort(rng.permutation(pivots)[:_PIVOTS])
    distances = space.distances(pivots)
    longest = distances.max(initial=0, where=np.isfinite(distances)) or 1
    distances = np.minimum(distances / longest, 1.2)

    squares = distances**2
    centered = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, strengths, directions = np.linalg.svd(centered, full_matrices=False)
    xy = rng.normal(0, 1e-3, (space.n_clients, 2))
    flat = (directions[:2] * np.sqrt(strengths[:2, None])).T
    xy[:, : flat.shape[1]] += flat / (np.ptp(flat) or 1)

    if is_small:
        site_xy = xy[distances.argmin(axis=1)] + rng.normal(0, 1e-3, (len(pivots), 2))
        for _ in range(60):
            if space.sites_are_clients:
                xy = site_xy = (xy + _settle(xy, xy, distances)) / 2
            else:
                site_xy = _settle(site_xy, xy, distances)
                xy = _settle(xy, site_xy, distances.T)
    elif space.sites_are_clients:
        site_xy = xy
    else:
        sample = rng.permutation(space.n_clients)[:500]
        site_xy = xy[sample[space.distances(np.arange(space.n_sites), sample).argmin(axis=1)]]
    return xy * longest, site_xy * longest


def _settle(moving: Floats, fixed: Floats, distances: Floats) -> Floats:
    """Move each point to the mean of where the others want it, nearer ones counting more."""
    offset = (moving @ [1, 1j])[:, None] - fixed @ [1, 1j]
    wanted = fixed @ [1, 1j] + distances * offset / np.maximum(np.abs(offset), 1e-12)
    pull = 1 / (distances + 0.05)
    mean = (pull * wanted).sum(axis=1) / pull.sum(axis=1)
    return np.column_stack([mean.real, mean.imag])
