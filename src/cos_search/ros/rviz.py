"""Starts RViz on a search, with a view that frames the map.

An RViz config has a fixed view, so this waits for the map and writes a copy that suits it.
"""

import argparse
import math
import os
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
import yaml
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import ExternalShutdownException
from rclpy.utilities import remove_ros_args
from scipy import ndimage

from cos_search.drawing.desktop import desktop_environment
from cos_search.drawing.stage import LABEL_HEIGHT, LINES, Area, Stage
from cos_search.errors import InputError
from cos_search.files import file_name, read_yaml, write_atomically
from cos_search.maps.map_file import OccupancyMap
from cos_search.ros.common import conversions
from cos_search.ros.common.markers import CAPTION_LINES, LEGEND_LINES
from cos_search.ros.common.runtime import LATCHED, POLL_PERIOD

# Seconds. After that RViz opens on the config's own view.
MAP_TIMEOUT = 30.0
# Radians from the top of RViz's view to its bottom.
FIELD_OF_VIEW = math.pi / 4
SLACK = 1.07
# A map is taken for the start of SLAM's if this share of its floor's edge opens onto the unknown.
# The view then leaves room for a home of so many metres.
OPEN_EDGE, HOME = 0.3, 16.0


def framed(config: dict[str, Any], occupancy: OccupancyGrid) -> dict[str, Any]:
    """The config, with the map's frame, and a view of all of the map and the caption."""
    try:
        manager = config["Visualization Manager"]
        views, options = manager["Views"], manager["Global Options"]
        view = dict(views["Current"])
    except (KeyError, TypeError, ValueError):
        raise InputError("The config has no Views or Global Options. Save it from RViz.") from None
    stage = _stage_for(conversions.map_from_msg(occupancy))
    (x, y), line = stage.area.centre, stage.line
    height = (LINES + CAPTION_LINES + LEGEND_LINES) * line * SLACK
    focus = (
        x,
        y + (CAPTION_LINES - LEGEND_LINES) / 2 * line,
        occupancy.info.origin.position.z + LABEL_HEIGHT,
    )
    view |= {
        "Distance": height / 2 / math.tan(FIELD_OF_VIEW / 2),
        "Focal Point": dict(zip("XYZ", focus, strict=True)),
    }
    options = options | {"Fixed Frame": occupancy.header.frame_id.lstrip("/") or "map"}
    changes = {"Views": views | {"Current": view}, "Global Options": options}
    return config | {"Visualization Manager": manager | changes}


def _stage_for(content: OccupancyMap) -> Stage:
    """RViz cannot be told to widen its view later, as the map grows."""
    stage, floor = Stage.of_map(content), content.values == 0
    edge = content.values[ndimage.binary_dilation(floor) & ~floor]
    if not (edge > 0).any() or np.mean(edge < 0) < OPEN_EDGE:
        return stage
    left, bottom, right, top = stage.area
    return Stage(Area.around(*stage.area.centre, max(right - left, HOME), max(top - bottom, HOME)))


def _await_map() -> tuple[OccupancyGrid | None, str]:
    """The map, and the namespace that it was awaited in."""
    rclpy.init()
    try:
        node, maps = rclpy.create_node("rviz_framing"), list[OccupancyGrid]()
        node.create_subscription(OccupancyGrid, "map", maps.append, LATCHED)
        deadline = time.monotonic() + MAP_TIMEOUT
        while not maps and time.monotonic() < deadline:
            rclpy.spin_once(node, timeout_sec=POLL_PERIOD)
        return next(iter(maps), None), node.get_namespace()
    finally:
        rclpy.try_shutdown()


def _shipped_config() -> Path:
    """That of the ROS package if it is sourced, and else the clone's."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    places = [Path(prefix, "share/cos_search_ros") for prefix in prefixes if prefix]
    files = [place / "config/search.rviz" for place in [*places, Path(__file__).parents[3]]]
    if file := next(filter(Path.is_file, files), None):
        return file
    raise InputError("This install has no RViz config. Give a clone's: -d config/search.rviz.")


def _framed_copy(file: Path) -> Path:
    config = read_yaml(file)
    occupancy, namespace = _await_map()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cos-search")
    copy = cache / f"{file_name(f'search {namespace}')}.rviz"
    try:
        if occupancy is None:
            raise InputError(f"Nothing came on map in the namespace {namespace}.")
        write_atomically(copy, yaml.safe_dump(framed(config, occupancy), sort_keys=False).encode())
    except InputError as error:
        print(f"Warning: the view does not frame the map. {error}", file=sys.stderr, flush=True)
        return file
    return copy


def main() -> None:
    parser = argparse.ArgumentParser(description="Open RViz on a search, and frame its map.")
    parser.add_argument("-d", "--display-config", type=Path, help="Default: search.rviz.")
    try:
        file = parser.parse_args(remove_ros_args(sys.argv)[1:]).display_config
    except RuntimeError as error:
        sys.exit(f"Cannot start ROS 2 with these arguments: {error}")
    ros_arguments = sys.argv[sys.argv.index("--ros-args") :] if "--ros-args" in sys.argv else []
    try:
        if not (program := shutil.which("rviz2")):
            raise InputError("RViz is not installed. Source a ROS 2 that has rviz2.")
        file = _framed_copy(file or _shipped_config())
    except InputError as error:
        sys.exit(str(error))
    except (KeyboardInterrupt, ExternalShutdownException):
        return
    # Unlike our nodes, RViz listens to /tf whatever its namespace. An earlier rule wins over these.
    own_tf = ["--ros-args", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    os.execve(program, [program, "-d", str(file), *ros_arguments, *own_tf], desktop_environment())


if __name__ == "__main__":
    main()
