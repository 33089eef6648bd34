"""Choosing the next action from the belief."""

from cos_search.config import Config
from cos_search.models.grid import Grid
from cos_search.planning.decision import Planner
from cos_search.planning.hierarchy import HierarchicalPlanner


def make_planner(grid: Grid, config: Config, seed: int = 0) -> Planner:
    """A planner for one search."""
    return HierarchicalPlanner(grid, config, seed)
