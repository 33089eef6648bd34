"""From TF, camera_info and a driver's detections to places in the map, within one process."""

import math

import numpy as np
import pytest
import rclpy
from mounted_camera import (
    LENS,
    OPTICAL,
    ROOM,
    array,
    camera_info,
    hypothesis,
    in_frame,
    links,
    pose,
    report,
)
from rclpy.signals import SignalHandlerOptions
from vision_msgs.msg import LabelInfo, VisionClass

from cos_search import Config, InputError
from cos_search.belief import Belief
from cos_search.launcher.processes import private_domain
from cos_search.ros.belief.audit import Audit
from cos_search.ros.belief.caveats import Caveats
from cos_search.ros.belief.class_names import ClassNames, class_names_parameter
from cos_search.ros.belief.placement import Placer
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.common.transforms import TransformBuffer

CUP = (3.0, 2.3, 0.4)
BASE, MOUNT = pose(1, 2), pose(0.1, 0, 1, pitch=10)
TREE = {"base_link": ("map", BASE), "head": ("base_link", MOUNT), "optical": ("head", OPTICAL)}
SEEN = in_frame(CUP, BASE @ MOUNT @ OPTICAL)
NAN = (math.nan,) * 3


@pytest.fixture(scope="module")
def node():
    with private_domain():
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        made = SearcherNode("placer")
        yield made
        made.destroy_node()
        rclpy.shutdown()


class Bench:
    """A Placer on a tree of static links."""

    def __init__(self, node, tree=TREE, plane=0.0, **parameters):
        for name in ("base_frame", "base_height", "camera_frame", "camera_axes", "class_names"):
            node._parameters.pop(name, None)  # One node serves all, as each takes a while to make.
        node._parameter_overrides = {
            name: rclpy.Parameter(name, value=value) for name, value in parameters.items()
        }
        node.maps.on_map(conversions.grid_to_msg(ROOM, conversions.header_msg("map", 0)))
        node.maps.message.info.origin.position.z = plane
        self.transforms, self.warnings = TransformBuffer(), []
        self.move(tree)
        self.names = ClassNames(node.config, class_names_parameter(node))
        self.caveats = Caveats(self.warnings.append)
        self.placer = Placer(node, self.transforms, self.names, self.caveats)

    def move(self, tree):
        for link in links(tree):
            self.transforms.add(link)

    def place(self, *reports, frame="optical", info=None, depth_frame=""):
        view, info = array(frame, *reports), info or camera_info(frame)
        name = self.placer.camera_frame(info, view, depth_frame)
        matrices = self.placer.look_up(name, view, 1)
        return self.placer.place(view, None, False, (name, info), (1, matrices))


def assert_at_the_cup(frame):
    assert [each.position for each in frame.detections] == [pytest.approx(CUP)]


@pytest.mark.parametrize("name", ["optical", "eye"])
@pytest.mark.parametrize("pitch", [-40, 0, 25, 80])
@pytest.mark.parametrize("roll", [-90, 0, 37, 90, 180])
def test_an_optical_frame_at_any_roll_is_taken_as_it_is(node, name, roll, pitch):
    mount = pose(0.1, 0, 1, roll, pitch, yaw=15)
    bench = Bench(node, {**TREE, "head": ("base_link", mount), name: ("head", OPTICAL)})
    frame = bench.place(report(in_frame(CUP, BASE @ mount @ OPTICAL)), frame=name)
    assert_at_the_cup(frame)
    assert (frame.camera.yaw_deg, *frame.camera.pitches_deg) == pytest.approx((15, pitch))
    assert math.cos(frame.roll - math.radians(roll)) == pytest.approx(1)
    assert bench.warnings == []


@pytest.mark.parametrize(("name", "pitch"), [("eye", 25), ("eye", -15), ("eye_optical", -45)])
@pytest.mark.parametrize("roll", [-90, 90])
def test_portrait_is_no_body_frame_even_in_one_joint(node, name, roll, pitch):
    mount = pose(z=1, roll=roll, pitch=pitch) @ OPTICAL
    bench = Bench(node, {"base_link": ("map", BASE), name: ("base_link", mount)})
    assert bench.place(frame=name).camera.pitches_deg == pytest.approx((pitch,))
    assert bench.warnings == []


@pytest.mark.parametrize("axes", [OPTICAL, np.eye(4)], ids=["optical points", "body points"])
@pytest.mark.parametrize(
    ("name", "roll", "pitch", "has_child"),
    [
        ("cam", 0, 0, False),
        ("cam", 0, 35, False),
        ("cam", -90, 20, True),
        ("cam", 180, 20, True),
        ("camera_link", 90, 10, False),
        ("camera_link", 180, 0, False),
        ("optical_in_name_only", 0, 30, False),
    ],
)
def test_a_body_frame_is_handled_and_named(node, name, roll, pitch, has_child, axes):
    mount = pose(0.1, 0, 1, roll, pitch)
    tree = {"base_link": ("map", BASE), "head": ("base_link", mount), name: ("head", np.eye(4))}
    bench = Bench(node, tree | ({"lens": (name, OPTICAL)} if has_child else {}))
    frame = bench.place(report(in_frame(CUP, BASE @ mount @ axes)), frame=name)
    assert_at_the_cup(frame)
    assert (frame.camera.yaw_deg, *frame.camera.pitches_deg) == pytest.approx((0, pitch))
    assert f"{name!r} is not an optical one" in str(bench.caveats)


def test_a_frame_that_may_be_either_is_named_until_the_user_says(node):
    tree = {"base_link": ("map", BASE), "cam": ("base_link", pose(z=1, roll=-90))}
    bench = Bench(node, tree)
    assert bench.place(frame="cam").camera.yaw_deg == pytest.approx(90)
    assert "camera_axes" in str(bench.caveats)
    bench = Bench(node, tree, camera_axes="body")
    assert bench.place(frame="cam").camera.yaw_deg == pytest.approx(0)
    assert bench.warnings == []


@pytest.mark.parametrize(
    ("info", "frame", "own", "depth", "named"),
    [
        ("", "optical", "", "", "camera_info has no frame_id"),
        ("", "", "optical", "", "camera_info has no frame_id"),
        ("", "", "", "optical", "camera_info has no frame_id"),
        ("webcam", "optical", "", "", "a frame that TF lacks, 'webcam'"),
        ("optical", "", "", "", "detections has no frame_id"),
        ("optical", "optical", "cup_3", "", "TF cannot place 'cup_3'"),
    ],
)
def test_a_missing_frame_is_taken_from_another_topic(node, info, frame, own, depth, named):
    bench = Bench(node)
    for _ in range(2):
        given = {"frame": frame, "info": camera_info(info), "depth_frame": depth}
        assert_at_the_cup(bench.place(report(SEEN, frame=own), **given))
    assert sum(named in warning for warning in bench.warnings) == 1


@pytest.mark.parametrize("frame", ["", "map", "base_link"])
def test_a_camera_that_nothing_names_is_a_fault_until_the_user_does(node, frame):
    with pytest.raises(Fault, match=r"camera_info has no frame_id.*camera_frame"):
        Bench(node).place(frame=frame, info=camera_info(""))
    named = Bench(node, camera_frame="optical").place(frame=frame, info=camera_info(""))
    assert named.camera.height == 1


def test_the_view_is_that_of_the_window_and_odd_intrinsics_are_named(node):
    bench, info = Bench(node), camera_info("optical")
    info.roi.x_offset, info.roi.y_offset, info.roi.width, info.roi.height = 160, 120, 320, 240
    half = math.tan(math.radians(bench.place(info=info).camera.hfov_deg / 2))
    assert half == pytest.approx(math.tan(math.radians(LENS.hfov_deg / 2)) / 2, rel=1e-3)
    assert bench.warnings == []
    info = camera_info("optical")
    info.width, info.height = 1280, 960
    bench.place(info=info)
    assert "camera_info is doubtful. Its principal point" in str(bench.caveats)


FEET = {"front_foot": ("base_link", pose(0.3, z=-0.4)), "hind_foot": ("base_link", pose(z=-0.5))}
FOOTPRINT = {"base_footprint": ("base_link", pose(z=-0.5))}


@pytest.mark.parametrize(
    ("floor", "legs", "more", "given", "guessed"),
    [
        (-0.5, 0.5, FOOTPRINT, {}, False),
        (7.0, 0.5, FOOTPRINT, {"base_frame": "base_footprint"}, False),
        (0.3, 0.5, FOOTPRINT, {"plane": -2.0}, False),
        (-0.5, 0.5, FEET, {}, False),
        (-0.5, 0.5, {}, {"base_height": 0.5}, False),
        (0.0, 0.1, {"other/base_footprint": ("map", pose(z=3))}, {}, False),
        (3.0, 0.1, {}, {"plane": 3.0}, False),
        (0.0, 0.5, {}, {}, True),
        (-4.0, 0.0, {}, {}, True),
        (4.0, 0.0, {}, {}, True),
    ],
)
def test_heights_count_from_the_floor_as_it_drifts(node, floor, legs, more, given, guessed):
    bench = Bench(node, TREE | more | {"head": ("base_link", pose(z=-legs) @ MOUNT)}, **given)
    for drift in (0.0, -0.15):
        bench.move({"base_link": ("map", pose(1, 2, floor + legs + drift))})
        in_map = report(np.add(CUP, (0, 0, floor + drift)), frame="map")
        frame = bench.place(report(SEEN), in_map)
        assert (frame.floor, frame.camera.height) == pytest.approx((floor + drift, 1))
        assert [each.position for each in frame.detections] == [pytest.approx(CUP)] * 2
    assert ("base_height" in str(bench.caveats)) == guessed


def test_a_footprint_above_the_base_in_the_tree_is_the_floor(node):
    tree = {"base_footprint": ("map", pose(1, 2, -1)), "base_link": ("base_footprint", pose(z=0.3))}
    frame = Bench(node, TREE | tree).place()
    assert (frame.floor, frame.camera.height) == pytest.approx((-1, 1.3))


def pixel_of(point, width=640, height=480):
    u, v = np.reshape(camera_info("").k, (3, 3))[:2] @ point / point[2]
    return u * width / 640, v * height / 480, 0


SECOND_BEST = [hypothesis("bowl", 0.3, SEEN), hypothesis("vase", math.nan), hypothesis("cup", 0.9)]


@pytest.mark.parametrize(
    ("item", "size"),
    [
        (report(SEEN, (0.1, 0.12, 0.08)), (0.1, 0.12)),
        (report(place=SEEN), None),
        (report(NAN, (0.1, 0.12, 0.08), place=SEEN), (0.1, 0.12)),
        (report(pixel_of(SEEN), (9, 12, 0.01), place=SEEN), None),
        (report(pixel_of(SEEN, 1, 1), (0.05, 0.1, 0.01), place=SEEN), None),
        (report((*pixel_of(SEEN)[:2], SEEN[2]), (9, 12, 0), place=SEEN), None),
        (report(SEEN, (30, 40, 0)), None),
        (report(results=SECOND_BEST), None),
        (report(in_frame(CUP, BASE), frame="base_link"), None),
        (report(SEEN, frame="base_link"), None),
    ],
    ids=[
        *("box", "pose", "NaN box", "pixels", "shares", "pixels and depth", "size in pixels"),
        *("hypotheses", "own frame", "own frame that is out of date"),
    ],
)
def test_each_layout_gives_the_same_cup(node, item, size):
    bench = Bench(node)
    frame = bench.place(item)
    assert_at_the_cup(frame)
    assert [(each.label, each.score, each.size) for each in frame.detections] == [
        ("cup", 0.9, size)
    ]
    assert bench.warnings == []


@pytest.mark.parametrize("shape", [(640, 480), (416, 416), (320, 240)])
@pytest.mark.parametrize("sign", [1, -1])
def test_poses_with_y_up_are_told_by_their_boxes(node, shape, sign):
    bench = Bench(node)
    assert_at_the_cup(bench.place(report(pixel_of(SEEN, *shape), place=SEEN * (1, sign, 1))))
    assert ("y up" in str(bench.caveats)) == (sign < 0)


def test_numbers_are_named_by_the_parameter_then_label_info_and_never_by_a_guess(node):
    def label(bench):
        return bench.place(report(SEEN, label="2")).detections[0].label

    labels = LabelInfo(class_map=[VisionClass(class_id=2, class_name="bowl")])
    bench = Bench(node)
    assert label(bench) == "2"
    assert bench.names.hide_all(["2"])
    bench.names.on_labels(labels)
    assert label(bench) == "bowl"
    assert not bench.names.hide_all(["3"])
    for names in ("person, dining table, cup", ["person", "", "cup"]):
        bench = Bench(node, class_names=names)
        bench.names.on_labels(labels)
        assert label(bench) == "cup"
    with pytest.raises(InputError, match="class_names must list names"):
        Bench(node, class_names=41)


def test_aliases_rename_only_what_the_config_lacks():
    aliases = {"41": "cup", "sofa": "couch", "bowl": "cup"}
    names = ClassNames(Config.preset("coco").updated({"detector": {"aliases": aliases}}), ["sofa"])
    assert list(map(names.name, ["41", "0", "Sofa", "bowl"])) == ["cup", "couch", "couch", "bowl"]


@pytest.mark.parametrize(
    ("item", "why"),
    [
        (report(SEEN, results=[]), "no class"),
        (report(SEEN, label="41"), "a number for a class (41)"),
        (report(SEEN, label="mug"), "the config lacks (mug)"),
        (report(), "no place"),
        (report(NAN, place=NAN), "no place"),
        (report(pixel_of(SEEN), (30, 40, 0.01)), "only a bbox in pixels"),
        (report(SEEN * 1000), "millimetres"),
        (report(SEEN * 1e300), "out of range"),
        (report((0, -1, 9)), "off the map"),
        (report((0, 1.3, 2.5)), "below the floor"),
        (report((1.5, 0.1, 0.2)), "outside the camera's view"),
        (report(SEEN, score=0.02), "a score too low"),
    ],
)
def test_reports_that_are_all_of_no_use_are_explained(node, item, why):
    bench, belief = Bench(node), Belief(ROOM, "cup", node.config, {})
    audit, verdicts = Audit(bench.names, "/detections"), []
    for each in (item, item, item, report(SEEN)):
        audit.count(bench.place(each), belief)
        verdicts.append(audit.verdict(["cup"], ending=False))
    assert list(map(bool, verdicts)) == [False, False, True, False]
    assert why in verdicts[2]
    assert "/detections" in verdicts[2]


def test_other_classes_do_not_hide_the_trouble_with_the_target(node):
    bench, belief = Bench(node), Belief(ROOM, "cup", node.config, {})
    audit, chair = Audit(bench.names, "/detections"), report(SEEN, label="chair")
    audit.count(bench.place(chair, report(SEEN, label="mug")), belief)
    assert audit.verdict(["cup"], ending=False) == ""
    assert "(mug)" in audit.verdict(["cup"], ending=True)
    audit.count(bench.place(chair, *[report(NAN)] * 3), belief)
    assert "reports of cup on /detections are dropped" in audit.verdict(["cup"], ending=False)
