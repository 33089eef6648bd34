"""`python -m cos_search.launcher.kernels` compiles the kernels ahead of their first use.

Nodes that start together would otherwise each compile the same ones.
"""

from cos_search.belief.rehearsal import rehearsals
from cos_search.config import Config
from cos_search.planning.hierarchy import HierarchicalPlanner
from thor_bridge.house import HouseSimulator


def load_kernels() -> None:
    """Those of the search and of the simulated camera."""
    config = Config.preset("coco")
    for grid, belief in rehearsals(config):
        HierarchicalPlanner(grid, config, 0).plan(belief.snapshot())
    HouseSimulator(None, config).warm_up()


if __name__ == "__main__":
    load_kernels()
