"""What the fork server of `forked_nodes` loads: every node's modules, and the kernels."""

import gc
from importlib import import_module

from cos_search.launcher.kernels import load_kernels
from cos_search.launcher.processes import MODULES

for module in MODULES.values():
    import_module(module)
load_kernels()
gc.freeze()
