import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_search import InputError
from cos_search.ros.common.transforms import (
    HISTORY,
    MAX_STAMPS,
    Link,
    TransformBuffer,
    TransformUnavailableError,
)

SECOND = 10**9


def link(parent, child, stamp, x=0.0, yaw=0.0):
    return Link(parent, child, stamp, np.array([x, 0, 0]), Rotation.from_euler("z", yaw).as_quat())


def buffer(*links):
    transforms = TransformBuffer()
    for each in links:
        transforms.add(each)
    return transforms


def test_interpolates_the_short_way_round_whatever_the_order_of_arrival():
    transforms = buffer(
        link("map", "base", 300, x=4, yaw=-3),
        link("map", "base", 100, x=2, yaw=3),
        link("base", "camera", None, x=1),
    )
    assert transforms.lookup("map", "camera", 200) @ (1, 0, 0, 1) == pytest.approx((1, 0, 0, 1))


def test_siblings_need_nothing_above_their_common_parent():
    transforms = buffer(
        link("map", "base", 1), link("base", "a", None, x=1), link("base", "b", None, x=3)
    )
    assert transforms.lookup("a", "/b", 999)[0, 3] == pytest.approx(2)


@pytest.mark.parametrize(("source", "stamp"), [("base", 99), ("base", 201), ("elsewhere", 150)])
def test_never_guesses(source, stamp):
    transforms = buffer(link("map", "base", 100), link("map", "base", 200))
    with pytest.raises(TransformUnavailableError):
        transforms.lookup("map", source, stamp)


def test_forgets_the_distant_past_and_follows_a_clock_reset():
    transforms = buffer(link("map", "base", 1), link("map", "base", 2 * HISTORY))
    with pytest.raises(TransformUnavailableError):
        transforms.lookup("map", "base", 1)
    for stamp in (5, SECOND // 4, SECOND):
        assert transforms.latest("map", "base") == 2 * HISTORY
        transforms.add(link("map", "base", stamp, x=7))
    assert transforms.lookup("map", "base", 5)[0, 3] == 7
    assert transforms.latest("map", "base") == SECOND


def test_a_loop_is_not_followed_for_ever():
    with pytest.raises(TransformUnavailableError):
        buffer(link("a", "b", None), link("b", "a", None)).lookup("map", "a", 1)


@pytest.mark.parametrize(("x", "w"), [(math.nan, 1), (0, math.nan), (0, 0)])
def test_refuses_what_is_no_transform(x, w):
    with pytest.raises(InputError, match="from map to base"):
        Link("map", "base", 1, np.array([x, 0, 0]), np.array([0, 0, 0, w]))


def test_stamp_zero_is_the_latest_time_that_every_link_has_reached():
    transforms = buffer(
        link("map", "odom", 100, x=1),
        link("map", "odom", 300, x=3),
        link("odom", "base", 200, x=10),
        link("base", "camera", None, x=100),
    )
    assert transforms.latest("map", "camera") == 200
    assert transforms.lookup("map", "camera", 0)[0, 3] == pytest.approx(112)


def test_a_clock_that_goes_back_a_little_clears_all_but_static_links():
    transforms = buffer(link("map", "base", 900, x=9), link("base", "camera", None, x=1))
    assert not transforms.follow_clock(900)
    assert transforms.follow_clock(100)
    transforms.add(link("map", "base", 100, x=2))
    assert transforms.lookup("map", "camera", 0)[0, 3] == 3
    with pytest.raises(TransformUnavailableError):
        transforms.lookup("map", "base", 500)


def test_a_repeated_stamp_takes_no_room_and_its_last_value_counts():
    transforms = buffer(*(link("map", "odom", SECOND, x=n % 7) for n in range(500)))
    assert len(transforms) == 1
    assert transforms.lookup("map", "odom", SECOND)[0, 3] == 499 % 7


def test_stamps_that_barely_advance_cannot_fill_it():
    still = np.zeros(3), np.eye(4)[3]
    transforms = buffer(*(Link("map", "odom", 1 + n, *still) for n in range(MAX_STAMPS + 50)))
    assert len(transforms) == MAX_STAMPS


@pytest.mark.parametrize("clock", [0, 100 * SECOND])
def test_a_second_publisher_with_an_old_clock_changes_nothing(clock):
    transforms = TransformBuffer()
    transforms.follow_clock(clock)
    for n in range(8):
        transforms.add(link("map", "base", (96 + n) * SECOND, x=n))
        transforms.add(link("map", "base", n * SECOND, x=-50))
    assert len(transforms) == 8
    assert transforms.lookup("map", "base", 97 * SECOND + SECOND // 2)[0, 3] == pytest.approx(1.5)


@pytest.mark.parametrize("first", [1, 5000])
def test_a_run_of_transforms_that_the_clock_disowns_changes_nothing(first):
    transforms = buffer(link("map", "base", 99 * SECOND), link("map", "base", 100 * SECOND, x=2))
    transforms.follow_clock(100 * SECOND)
    for n in range(first, first + 9):
        transforms.add(link("map", "base", n * SECOND, x=-50))
    assert transforms.lookup("map", "base", 0)[0, 3] == 2
    assert len(transforms) == 2


def test_a_transform_still_on_its_way_at_a_reset_does_not_block_the_new_ones():
    transforms = TransformBuffer()
    transforms.follow_clock(900 * SECOND)
    transforms.follow_clock(SECOND)
    transforms.add(link("map", "base", 900 * SECOND, x=9))
    transforms.add(link("map", "base", SECOND, x=1))
    assert transforms.lookup("map", "base", 0)[0, 3] == 1


def test_the_relatives_of_a_frame():
    transforms = buffer(
        link("map", "base", 1), link("base", "leg", 1), link("leg", "foot", None), link("a", "a", 1)
    )
    assert transforms.ancestors("foot") == ["leg", "base", "map"]
    assert transforms.descendants("/base") == ["leg", "foot"]
    assert transforms.descendants("a") == []
