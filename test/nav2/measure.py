"""Searches in the flat on an installed Nav2. From test/: python -m nav2.measure mppi 0 1 2"""

import argparse
import json
import math
import os
import tempfile
import time
from pathlib import Path

from cos_search_ros.action import FindObject
from real_nav2 import SlamToolbox, flat

from cos_search import Pose
from thor_bridge.house.base import compose

NODES = "belief", "planner", "bridge"
TIME_LIMIT, IDLE = 600.0, 10.0


def cpu_shares(nodes, work):
    """The share of a core that each node takes while `work` runs, and what that returns."""

    def used():
        stats = (Path(f"/proc/{nodes.processes[name].pid}/stat").read_text() for name in NODES)
        return [sum(map(int, stat.split()[13:15])) / os.sysconf("SC_CLK_TCK") for stat in stats]

    before, began = used(), time.monotonic()
    outcome = work()
    seconds = time.monotonic() - began
    shares = [round((b - a) / seconds, 3) for a, b in zip(before, used(), strict=True)]
    return dict(zip(NODES, shares, strict=True)), seconds, outcome


def search(robot, seed):
    target = robot.house.targets[seed % len(robot.house.targets)]
    goal, since = FindObject.Goal(target=target, time_limit=TIME_LIMIT), len(robot.speeds)
    cpu, seconds, response = cpu_shares(
        robot.nodes, lambda: robot.answer(robot.client.send(goal).get_result_async(), 700)
    )
    result, place = response.result, response.result.pose.pose.position
    true = compose(robot.origin, Pose(place.x, place.y))
    error = min(math.dist((true.x, true.y, place.z), at) for at in robot.house.positions(target))
    still = robot.still_share(since)
    return {
        "seed": seed,
        "right": result.status == result.FOUND and error < 0.5,
        "error": round(error, 2),
        "seconds": round(seconds),
        "still": round(still, 3),
        "cpu": cpu,
        "idle_cpu": cpu_shares(robot.nodes, lambda: robot.pass_time(IDLE))[0],
        "message": result.message,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("controller", choices=["mppi", "rpp"])
    parser.add_argument("seeds", type=int, nargs="+")
    mapping = parser.add_mutually_exclusive_group()
    mapping.add_argument("--no-map", action="store_true", help="start with none")
    mapping.add_argument("--slam", choices=["sync", "async"], help="let slam_toolbox make the map")
    parser.add_argument("--server-timeout", type=int, help="Nav2's, in milliseconds")
    parser.add_argument("--transform-timeout", type=float, help="slam_toolbox's, in seconds")
    given = parser.parse_args()
    slam = given.slam and SlamToolbox(given.slam, given.transform_timeout)
    for seed in given.seeds:
        options = given.controller, seed, given.server_timeout, given.no_map, slam
        with tempfile.TemporaryDirectory() as folder, flat(folder, *options) as robot:
            print(json.dumps(search(robot, seed)), flush=True)
