"""Each node's parameters, from layers of files.

ROS's own merging lets the order of sections decide which file wins, and drops a section such as
`belief:` under a namespace without a word, so the files are merged here. Nothing is imported from
cos_search, because `ros2 launch` may run on another Python than the nodes.
"""

import re
from pathlib import Path
from typing import Any

import yaml

CONFIG = Path(__file__).parents[1] / "config"
NODES = ("bridge", "detector", "belief", "planner", "robot")
EVERY_NODE = "**"
# iTHOR numbers its rooms by type, in hundreds.
ROOMS = {"2": "living_room", "3": "bedroom", "4": "bathroom"}
MODELS = ("model", "verifier")
# As in cos_detector.sources: an owner, and a name that does not end as a file does.
HUB_NAME = re.compile(r"(?!.*\.[A-Za-z]+\Z)\w[\w-]{0,95}/\w[\w.-]{0,95}", re.ASCII)

Parameters = dict[str, Any]


class LaunchError(Exception):
    """`ros2 launch` prints it as one line, and exits with 1."""


def room_preset(scene: str) -> str:
    """The preset for an iTHOR scene. The bridge refuses a scene that does not exist."""
    hundreds = re.sub(r"\D", "", scene)[:-2]
    return f"ithor/{ROOMS.get(hundreds, 'kitchen')}"


def with_full_paths(parameters: Parameters, folder: Path) -> Parameters:
    """A copy whose files are named in full, so that none can be read as a number."""
    resolved = dict(parameters)
    for name in ("config", "map", "memory_file", "table_file", *MODELS):
        if (value := parameters.get(name)) not in (None, ""):
            path = folder / Path(str(value)).expanduser()
            is_preset = name == "config" and not path.suffix and not path.is_file()
            on_hub = name in MODELS and HUB_NAME.fullmatch(str(value)) and not path.parent.is_dir()
            resolved[name] = str(value if is_preset or on_hub else path.absolute())
    return resolved


def read_sections(file: Path) -> dict[str, Parameters]:
    """A parameter file's sections, by node. Its paths count from its own folder."""
    try:
        content = yaml.safe_load(file.read_bytes()) or {}
    except OSError as error:
        raise LaunchError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    except yaml.YAMLError as error:
        raise LaunchError(f"{file} is not valid YAML in UTF-8 or UTF-16: {error}") from None
    sections: dict[str, Parameters] = {}
    for key, section in content.items() if isinstance(content, dict) else [(None, None)]:
        node = str(key).removeprefix("/**/").lstrip("/")
        values = section.get("ros__parameters") if isinstance(section, dict) else None
        if not isinstance(values, dict):
            raise LaunchError(
                f"{file} must hold `NODE:`, `ros__parameters:` under it, and then the values, "
                f"like {CONFIG / 'robot.yaml'}. A search config goes in config:=."
            )
        if node not in (EVERY_NODE, *NODES):
            raise LaunchError(
                f"{file} has a section {key!r}. Use /** or one of {', '.join(NODES)}, "
                "and give any namespace as namespace:=."
            )
        if blank := [name for name, value in values.items() if value is None]:
            raise LaunchError(f"{file}: {blank[0]} has no value. Give it one, or remove it.")
        sections.setdefault(node, {}).update(with_full_paths(values, file.parent))
    return sections


def merge_files(*files: Path) -> dict[str, Parameters]:
    """Every node's parameters. A later file wins, and within a file the node's own section."""
    merged: dict[str, Parameters] = {node: {} for node in NODES}
    for sections in map(read_sections, files):
        for node, values in merged.items():
            values.update(sections.get(EVERY_NODE, {}) | sections.get(node, {}))
    return merged
