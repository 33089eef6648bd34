"""What the fork server of `forked_nodes` loads: every node's modules, and the kernels."""

import gc
from importlib import import_module

from cos_search import Config
from cos_search.launcher.processes import MODULES
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.ros.common.searcher import rehearsals
from thor_bridge.house import HouseSimulator

for module in MODULES.values():
    import_module(module)
config = Config.preset("coco")
for grid, belief in rehearsals(config):
    HierarchicalPlanner(grid, config, 0).plan(belief.snapshot())
HouseSimulator(None, config).warm_up()
gc.freeze()
