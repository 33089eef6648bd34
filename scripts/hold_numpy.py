"""Keeps pip, in this virtual environment, to the major version of the system's NumPy.

The system's Matplotlib, OpenCV and ROS 2 were compiled against that one, and crash under a later
one. The limit goes into the environment's own pip.conf, so it holds for every later `pip install`.
`make` runs this before anything is installed, so it imports only the standard library.
"""

import ast
import subprocess
import sys
from importlib import metadata
from pathlib import Path

CONSTRAINTS = Path(sys.prefix, "constraints.txt")
# Later ones need NumPy 2. pip would find that out too, but by downloading each in turn.
OPENCV_FOR_NUMPY_1 = ["opencv-python<4.12", "opencv-python-headless<4.12"]


def limits() -> list[str]:
    """Of several NumPys outside the environment the oldest counts, as the others came from pip."""
    majors = [
        int(each.version.split(".")[0])
        for each in metadata.distributions(name="numpy")
        if not Path(str(each.locate_file(""))).is_relative_to(sys.prefix)
    ]
    if not majors:
        return []
    return [f"numpy=={min(majors)}.*", *(OPENCV_FOR_NUMPY_1 if min(majors) == 1 else [])]


def pip_config(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, "-m", "pip", "config", *arguments], text=True)


def configured_constraints() -> list[str]:
    """The user's or the machine's own, which our setting would otherwise replace."""
    settings = dict(line.partition("=")[::2] for line in pip_config("list").splitlines())
    value = settings.get("install.constraint") or settings.get("global.constraint") or "''"
    return str(ast.literal_eval(value)).split()


def main() -> None:
    held = limits()
    CONSTRAINTS.write_text("".join(f"{limit}\n" for limit in held))
    if held:
        # As a URL, since pip splits the setting at spaces.
        files = dict.fromkeys([*configured_constraints(), CONSTRAINTS.as_uri()])
        pip_config("--site", "set", "install.constraint", " ".join(files))
        print(f"To suit the system's libraries, pip keeps to {held[0]} in {sys.prefix}.")


if __name__ == "__main__":
    main()
