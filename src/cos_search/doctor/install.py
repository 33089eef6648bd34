"""Checks of what is installed."""

import importlib
import os
import re
import sys
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec

from cos_search.doctor.findings import Finding, fail, listed, ok, skip, warn
from cos_search.ros.interfaces.build import INSTALL_TOOLS, missing_tools
from cos_search.ros.interfaces.build import PACKAGES as INTERFACES

# Each package of the base install, and the module that it provides.
PACKAGES = {
    "matplotlib": "matplotlib",
    "numba": "numba",
    "numpy": "numpy",
    "onnxruntime": "onnxruntime",
    "opencv-python": "cv2",
    "pillow": "PIL",
    "pomdp-py": "pomdp_py",
    "pydantic": "pydantic",
    "pyyaml": "yaml",
    "rich": "rich",
    "rosbags": "rosbags",
    "scipy": "scipy",
    "typer": "typer",
}
OPENCV_BUILDS = [
    f"opencv{contrib}-python{headless}"
    for contrib in ("", "-contrib")
    for headless in ("", "-headless")
]
ROS_MODULES = (
    "rclpy.node",
    "diagnostic_msgs.msg",
    "nav_msgs.msg",
    "rosgraph_msgs.msg",
    "sensor_msgs.msg",
    "std_srvs.srv",
    "visualization_msgs.msg",
)
EXTRAS = {
    "yolo": ("ultralytics", ".pt weights and training"),
    "hub": ("transformers", "Hugging Face models"),
    "thor": ("ai2thor", "AI2-THOR"),
}


def check_python() -> Iterator[Finding]:
    # pomdp-py comes with the base install only where it has a wheel.
    names = [name for name in PACKAGES if name != "pomdp-py" or _installed("pomdp_py")]
    problems = [problem for name in names if (problem := _check_package(name))]
    python = sys.version.split()[0]
    yield from _check_numpy()  # First, as its mend is that of the imports which it breaks.
    yield from problems or [ok("packages", f"All {len(names)} import, on Python {python}.")]
    if "pomdp-py" not in names:
        use = "`planner.solver: pomdp_py` and `bench --speed`"
        yield skip("pomdp extra", f"Not installed. It is needed only for {use}.")
    builds = [name for name in OPENCV_BUILDS if _version(name)]
    if len(builds) > 1:
        yield fail(
            "OpenCV",
            f"{listed(builds)} are all installed, and overwrite each other's cv2.",
            f"pip uninstall {' '.join(builds)} && pip install opencv-python",
        )
    else:
        yield ok("OpenCV", f"No builds clash. It comes from {listed(builds) or 'the system'}.")
    for extra, (package, use) in EXTRAS.items():
        if version := _version(package):
            yield ok(f"{extra} extra", f"{package} {version}.")
        else:
            yield skip(f"{extra} extra", f"Not installed. It is needed only for {use}.")


def check_ros() -> Iterator[Finding]:
    """All that this yields is `ok` if, and only if, the graph can be listened to."""
    if not _installed("rclpy"):
        yield warn(
            "ROS 2",
            "Not available. `cos-search demo --no-ros` and the library work without it.",
            "Source a ROS 2 installation, or run `pip install '.[ros]'` in the clone.",
        )
        return
    if error := next(filter(None, map(_import_error, ROS_MODULES)), ""):
        mend = "Use the Python that ROS 2 was built for, and do not mix its wheels with a system's."
        yield fail("ROS 2", error, f"{mend} `rosdep install` or the ros extra adds what it lacks.")
        return
    yield ok("ROS 2", f"rclpy imports. ROS_DISTRO is {os.environ.get('ROS_DISTRO') or 'not set'}.")

    build = f"{sys.executable} -m cos_search.ros.interfaces"
    if missing := [package for package in INTERFACES if not _installed(package)]:
        yield fail("interfaces", f"Not built yet: {listed(missing)}.", f"Run `{build}`, or colcon.")
        yield _check_tools()
    elif error := _import_error("cos_search.ros.common.conversions"):
        yield fail("interfaces", error, f"Build them again with `{build}`, or with colcon.")
    else:
        yield ok("interfaces", f"{listed(INTERFACES)}.")
        yield ok("build tools", "Not needed, as the interfaces are built.")


def _check_numpy() -> Iterator[Finding]:
    versions = [each.version for each in metadata.distributions(name="numpy")]
    oldest = min(versions, key=_numbers, default="")
    if versions and _numbers(versions[0])[0] > _numbers(oldest)[0]:
        environment = sys.prefix if sys.prefix != sys.base_prefix else ".venv"
        yield warn(
            "NumPy",
            f"{versions[0]} hides the system's {oldest}. Libraries built for that one can crash.",
            f"In the clone, with ROS 2 sourced, run `make venv VENV={environment}`.",
        )


def _check_tools() -> Finding:
    if missing := missing_tools():
        text = f"Building the interfaces takes {listed(missing)}."
        return fail("build tools", text, INSTALL_TOOLS)
    return ok("build tools", "CMake and a C++ compiler.")


def _check_package(name: str) -> Finding | None:
    if error := _import_error(PACKAGES[name]):
        return fail("packages", error, f"pip install --force-reinstall {name}")
    version, least = _version(name), _least_version(name)
    if version and _numbers(version) < _numbers(least):
        text = f"{name} is {version}, and {least} or later is needed."
        return fail("packages", text, f"pip install '{name}>={least}'")
    return None


def _import_error(module: str) -> str:
    try:
        importlib.import_module(module)
    except Exception as error:  # A build for another NumPy can raise anything.
        return f"{module} does not import: {error}"
    return ""


def _installed(module: str) -> bool:
    """A folder of that name in the working directory has a spec too, but no origin."""
    spec = find_spec(module)
    return spec is not None and spec.origin is not None


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


def _least_version(package: str) -> str:
    requirements = metadata.requires("cos-search") if _version("cos-search") else None
    bounds = (re.fullmatch(rf"{package}>=([\d.]+)(;.*)?", line) for line in requirements or [])
    return next((bound[1] for bound in bounds if bound), "")


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
