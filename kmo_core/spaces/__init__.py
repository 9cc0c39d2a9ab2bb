"""Distances between clients, which are clustered, and sites, where centers may stand."""

from kmo_core.spaces.base import Space
from kmo_core.spaces.graph import Graph
from kmo_core.spaces.matrix import Matrix
from kmo_core.spaces.points import Points

__all__ = ["Graph", "Matrix", "Points", "Space"]
