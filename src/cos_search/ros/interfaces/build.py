"""Builds the ROS interface packages that are missing into the virtual environment.

Those are our own, and the parts that we use of three upstream packages that have no wheels.
A package that anything else has installed (apt, colcon, pip) is left alone.
"""

import fcntl
import hashlib
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

from cos_search.errors import InputError

OWN_PACKAGE = "cos_search_ros"
PACKAGES = (OWN_PACKAGE, "vision_msgs", "nav2_msgs", "tf2_msgs")
BUILD_TIMEOUT = 1200.0
INSTALL_TOOLS = "sudo apt install cmake g++ ninja-build python3-dev"

_DECLARATIONS = Path(__file__).resolve().parent / "declarations"
_RECIPE = (_DECLARATIONS / "CMakeLists.txt", _DECLARATIONS / "mend_wheels.cmake")
_RECORDS = Path(sys.prefix, "share", "cos-search", "interfaces")
_MANIFEST = """<package format="3">
  <name>{package}</name>
  <version>0.0.0</version>
  <description>Interfaces built by cos-search</description>
  <maintainer email="cos-search@example.com">cos-search</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""


def ensure_interfaces() -> None:
    """Make every interface importable. This takes milliseconds when nothing has changed."""
    if find_spec("rclpy") is None:
        raise InputError(
            "ROS 2 is not available. Source a ROS 2 installation, or run `pip install '.[ros]'` "
            "in the clone. `cos-search demo --no-ros` needs neither."
        )
    missing = list(filter(_needs_build, PACKAGES))
    if not missing:
        return
    _check_tools(missing)
    _RECORDS.mkdir(parents=True, exist_ok=True)
    columns = SpinnerColumn(finished_text="built"), "{task.description}", TimeElapsedColumn()
    console = Console(stderr=True)
    console.print("Building the ROS interfaces. This is done once.")
    with (_RECORDS / "lock").open("w") as lock, Progress(*columns, console=console) as progress:
        fcntl.flock(lock, fcntl.LOCK_EX)
        importlib.invalidate_caches()

        def build(package: str) -> None:
            task = progress.add_task(package, total=1)
            _build(package)
            progress.advance(task)

        # Configuring uses one core, so packages are built side by side.
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(build, filter(_needs_build, PACKAGES)))
    importlib.invalidate_caches()


def missing_tools() -> list[str]:
    """The programs that a build takes, and that are not installed."""
    return [tool for tool in ("cmake", os.environ.get("CXX", "c++")) if not shutil.which(tool)]


def _sources(package: str) -> list[Path]:
    folder = _DECLARATIONS / package
    if not folder.is_dir():  # A clone keeps our own at its root, where colcon expects them.
        folder = _DECLARATIONS.parents[4]
    kinds = "msg", "srv", "action"
    return sorted(file for kind in kinds for file in folder.glob(f"{kind}/*.{kind}"))


def _digest(package: str) -> str:
    files = [*_RECIPE, *_sources(package)]
    content = b"\0".join(file.name.encode() + file.read_bytes() for file in files)
    return hashlib.sha256(content).hexdigest()


def _needs_build(package: str) -> bool:
    spec, record = find_spec(package), _RECORDS / package
    if spec is None or spec.origin is None:
        return True
    built_here = record.exists() and Path(spec.origin).is_relative_to(sys.prefix)
    return built_here and record.read_text() != _digest(package)


def _check_tools(missing: list[str]) -> None:
    if sys.prefix == sys.base_prefix or not os.access(sys.prefix, os.W_OK):
        raise InputError(
            f"Missing ROS interfaces ({', '.join(missing)}) cannot be built into {sys.prefix}. "
            "Use a virtual environment of your own. Or, in a colcon workspace, run `rosdep install "
            "--from-paths src --ignore-src`, build it and source it."
        )
    if missing_tools():
        raise InputError(
            f"Building the ROS interfaces takes CMake and a C++ compiler: `{INSTALL_TOOLS}`."
        )


def _build(package: str) -> None:
    record, digest = _RECORDS / package, _digest(package)
    record.write_text("unfinished")
    with tempfile.TemporaryDirectory(prefix="cos-search-") as scratch:
        source, build = Path(scratch, package), str(Path(scratch, "build"))
        for file in _sources(package):
            (source / file.parent.name).mkdir(parents=True, exist_ok=True)
            shutil.copy(file, source / file.parent.name)
        for file in _RECIPE:
            shutil.copy(file, source)
        (source / "package.xml").write_text(_MANIFEST.format(package=package))
        configure = [
            *("-S", str(source), "-B", build),
            *(["-GNinja"] if shutil.which("ninja") else []),
            f"-DPACKAGE={package}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            f"-DCMAKE_INSTALL_PREFIX={sys.prefix}",
            f"-DCMAKE_INSTALL_RPATH={sys.prefix}/lib",
            "-DCMAKE_UNITY_BUILD=ON",
            "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
            "-DBUILD_TESTING=OFF",
        ]
        log = _RECORDS / f"{package}.log"
        log.write_text("")
        _cmake(configure, log)
        _cmake(["--build", build, "--parallel", str(os.cpu_count() or 1)], log)
        _cmake(["--install", build], log)
    record.write_text(digest)


def _cmake(arguments: list[str], log: Path) -> None:
    environment = dict(os.environ)
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        prefixes = os.environ.get("AMENT_PREFIX_PATH"), sys.prefix
        environment[name] = os.pathsep.join(filter(None, prefixes))
    try:
        with log.open("a") as output:
            subprocess.run(
                ["cmake", *arguments],
                env=environment,
                stdout=output,
                stderr=output,
                timeout=BUILD_TIMEOUT,
                check=True,
            )
    except subprocess.SubprocessError:
        raise InputError(f"Building {log.stem} failed. The cause is at the end of {log}.") from None
