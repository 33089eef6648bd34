"""The optional extras, which `make test` does not install."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

MODULES = {
    "yolo": ["ultralytics"],
    "hub": ["timm", "transformers"],
    "thor": ["ai2thor"],
    "view": ["rerun"],
}


def require(extra):
    """Skip the test, or the module, without an extra. Where REQUIRE_EXTRAS is set, fail it."""
    __tracebackhide__ = True
    if all(map(find_spec, MODULES[extra])):
        return
    reason = f"needs the {extra} extra: run `make extras EXTRAS={extra}`"
    if os.environ.get("REQUIRE_EXTRAS"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def sample_photo(name):
    """One of the photographs that come with ultralytics."""
    require("yolo")
    return Path(find_spec("ultralytics").origin).parent / "assets" / name
