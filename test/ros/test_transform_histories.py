"""The TF buffer on random histories, against brute force and against tf2 itself."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from cos_search.ros.common.transforms import (
    HISTORY,
    Link,
    TransformBuffer,
    TransformUnavailableError,
)

TICK = 10**8
PARENTS = {"odom": "map", "base": "odom", "head": "base", "lens": "head", "laser": "base"}
STATIC = ("lens", "laser")
FRAMES = ["map", *PARENTS]
SYSTEM_PYTHON = "/usr/bin/python3"


def random_history(seed, length=250):
    """Rows of (parent, child, stamp, values) to add, and (target, source, stamp, None) to ask.

    Transforms come out of order, twice, and from long ago.
    """
    rng, now, rows, sent = np.random.default_rng(seed), 500, [], {}

    def add(child, tick):
        stamp, turn = None if child in STATIC else int(tick) * TICK, rng.normal(size=4)
        values = [*rng.normal(size=3).tolist(), *(turn / np.linalg.norm(turn)).tolist()]
        rows.append((PARENTS[child], child, stamp, sent.setdefault((child, stamp), values)))

    for _ in range(length):
        now += rng.integers(3)
        child = list(PARENTS)[rng.integers(len(PARENTS))]
        add(child, now - rng.choice([0, 0, 0, 1, 4, 30]))
        if rng.random() < 0.1:
            add(child, now - rng.integers(90, 300))
            add(child, now)
        stamp = int(now - rng.choice([0, 5, 20, 60, 105])) * TICK - int(rng.choice([0, 12_345_678]))
        target, source = rng.choice(FRAMES, 2, replace=False).tolist()
        rows.append((target, source, stamp if rng.random() < 0.8 else 0, None))
    return rows


def matrix_of(values):
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([Rotation.from_quat(values[3:]).as_matrix(), values[:3]])
    return matrix


def our_answers(history):
    transforms = TransformBuffer()
    for first, second, stamp, values in history:
        if values:
            transforms.add(Link(first, second, stamp, np.array(values[:3]), np.array(values[3:])))
            continue
        try:
            yield transforms.lookup(first, second, stamp)
        except TransformUnavailableError:
            yield None


def brute_force(heard, target, source, stamp):
    """From all that was ever heard, for each child by its stamp."""

    def upwards(frame):
        return [frame, *upwards(PARENTS[frame])] if frame in PARENTS else []

    between = set(upwards(target)) ^ set(upwards(source))
    if not between <= set(heard):
        return None
    stamp = stamp or min((max(heard[each]) for each in between - set(STATIC)), default=0)
    into = {}
    for child in between:
        values = heard[child].get(None)
        if values is None:
            kept = sorted(each for each in heard[child] if each >= max(heard[child]) - HISTORY)
            if not kept[0] <= stamp <= kept[-1]:
                return None
            rows, values = np.array([heard[child][each] for each in kept]), heard[child][kept[0]]
            if len(kept) > 1:
                turn = Slerp(kept, Rotation.from_quat(rows[:, 3:]))(stamp).as_quat()
                values = [*(np.interp(stamp, kept, column) for column in rows.T[:3]), *turn]
        into[child] = matrix_of(values)
    ends = [np.eye(4), np.eye(4)]
    for end, frame in enumerate((target, source)):
        for child in filter(between.__contains__, upwards(frame)):
            ends[end] = into[child] @ ends[end]
    return np.linalg.inv(ends[0]) @ ends[1]


def assert_same(history, expected):
    ours = list(our_answers(history))
    assert [each is None for each in ours] == [each is None for each in expected]
    pairs = [pair for pair in zip(ours, expected, strict=True) if pair[0] is not None]
    assert 0.2 < len(pairs) / len(ours) < 0.9
    np.testing.assert_allclose(*zip(*pairs, strict=True), atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_brute_force(seed):
    history, heard, expected = random_history(seed), {}, []
    for first, second, stamp, values in history:
        if values:
            heard.setdefault(second, {})[stamp] = values
        else:
            expected.append(brute_force(heard, first, second, stamp))
    assert_same(history, expected)


def test_agrees_with_tf2():
    # No variable of a ROS 2 that is sourced may reach it: its geometry_msgs are ROS 1's.
    run = {"env": {}, "capture_output": True, "text": True, "timeout": 120}
    probe = [SYSTEM_PYTHON, "-c", "from tf2_py import BufferCore; import rospy"]
    if not Path(SYSTEM_PYTHON).exists() or subprocess.run(probe, check=False, **run).returncode:
        give_up = pytest.fail if os.environ.get("REQUIRE_EXTRAS") else pytest.skip
        give_up("needs tf2: run `sudo apt install python3-tf2`")
    histories = [random_history(seed) for seed in range(10)]
    command = [SYSTEM_PYTHON, Path(__file__).with_name("tf2_answers.py")]
    output = subprocess.run(command, input=json.dumps(histories), check=True, **run).stdout
    for history, answers in zip(histories, json.loads(output), strict=True):
        assert_same(history, [each and matrix_of(each) for each in answers])
