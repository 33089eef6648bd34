"""Serves pip. The metadata is in pyproject.toml, and colcon uses CMakeLists.txt."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithInterfaces(build_py):
    """Puts msg/, srv/ and action/ in the wheel, so that an install can build them at first use."""

    def run(self) -> None:
        super().run()
        package = Path(self.build_lib, "cos_search/ros/interfaces/declarations/cos_search_ros")
        for folder in ("msg", "srv", "action"):
            self.copy_tree(folder, str(package / folder))


setup(cmdclass={"build_py": BuildWithInterfaces})
