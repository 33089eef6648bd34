import sqlite3
import struct
import tracemalloc
from contextlib import closing
from dataclasses import replace

import bags
import cv2
import numpy as np
import pytest

from cos_detector.recordings import Topics, bag_queue, open_recording
from cos_search import InputError
from cos_search.imaging.frame import Intrinsics

COLOUR, DEPTH = "/camera/color/image_raw", "/camera/depth/image_raw"
INFO = "/camera/color/camera_info"
SECOND = 10**9


@pytest.fixture
def write(tmp_path):
    return lambda records, *args: bags.write_records(tmp_path / "bag", records, *args)


def shifted(x):
    matrix = np.eye(4)
    matrix[0, 3] = x
    return matrix


def png(pixels):
    return cv2.imencode(".png", pixels)[1].tobytes()


@pytest.mark.parametrize(("storage", "file"), [("mcap", "bag.mcap"), ("sqlite3", "bag.db3")])
def test_a_bag_by_any_of_its_paths(tmp_path, walk, read, assert_same, storage, file):
    frames = [posed for posed in walk(3) for _ in range(3)]
    bag = bags.write_bag(tmp_path / "bag", frames, storage)
    for path in bag, bag / "metadata.yaml", bag / file:
        found, warnings = read(path)
        assert_same(found, frames)
        assert warnings == []
    (bag / "metadata.yaml").unlink()
    with pytest.raises(InputError, match=f"no metadata.yaml.*reindex.*{file}"):
        read(bag)


@pytest.mark.parametrize("mode", ["file", "message", "storage"])
def test_compressed_bags(tmp_path, walk, read, assert_same, mode):
    assert_same(read(bags.write_bag(tmp_path / "bag", walk(3), compression=mode))[0], walk(3))


def test_humble_defines_no_messages(tmp_path, walk, read, assert_same):
    bag = bags.write_bag(tmp_path / "bag", walk(3), "sqlite3")
    with closing(sqlite3.connect(bag / "bag.db3")) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version=3")
    assert_same(read(bag)[0], walk(3))


@pytest.mark.parametrize(
    "delays", [{"/tf": 2, "/tf_static": 99}, {COLOUR: 30, DEPTH: 29, INFO: 99}, {DEPTH: 1}]
)
def test_parts_heard_late(write, walk, read, assert_same, delays):
    frames = walk(30, SECOND // 2)
    records = [
        replace(r, time=r.time + delays.get(r.topic, 0) * SECOND) for r in bags.records(frames)
    ]
    assert_same(read(write(records))[0], frames)


def test_what_waits_is_bounded(write, walk, read, assert_same, monkeypatch):
    monkeypatch.setattr(bag_queue, "MAX_WAITING_BYTES", 800)  # Three colour images.
    records = [
        replace(r, time=r.time + 9 * SECOND * (r.topic == DEPTH)) for r in bags.records(walk(9))
    ]
    found, [warning] = read(write(records))
    assert_same(found, walk(9)[6:])
    assert warning.startswith("6 of 9 frames")


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_frames_are_streamed(tmp_path, walk, storage):
    bag = bags.write_bag(tmp_path / "bag", walk(200, shape=(120, 160)), storage)  # 27 MB.
    with open_recording(bag) as recording:
        tracemalloc.start()
        count = sum(1 for _ in recording.frames())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert count == recording.count == 200
    assert peak < 8e6


def test_the_topics_of_a_realsense_on_one_of_two_robots(write, walk, read, assert_same):
    renamed = {DEPTH: "/camera/aligned_depth_to_color/image_raw"}
    records = [
        replace(r, topic="/a" + renamed.get(r.topic, r.topic)) for r in bags.records(walk(3))
    ]
    grey, far = np.ones((6, 8), "u1"), np.full((6, 8), 9000, "u2")
    others = {
        "/a/camera/depth/image_rect_raw": bags.image(0, far, "16UC1", "depth_optical"),
        "/a/camera/depth/camera_info": bags.camera_info(0, Intrinsics(1, 1, 1, 1), (6, 8), "other"),
        "/a/camera/infra1/image_rect_raw": bags.image(0, grey, "mono8", "depth_optical"),
        f"/a{COLOUR}/compressed": bags.compressed(0, png(grey), "png"),
        f"/a{COLOUR}/compressedDepth": bags.compressed(0, b"", "rgb8; compressedDepth"),
        "/a/detections_depth": bags.image(0, far, "16UC1"),
        "/a/detections_image": bags.image(0, np.dstack([grey] * 3), "rgb8"),
        "/b/tf": bags.tf(0, "map", "camera", shifted(50)),
    }
    records += [bags.Record(topic, 0, message) for topic, message in others.items()]
    bag = write(records)
    found, warnings = read(bag)
    assert_same(found, walk(3))
    assert warnings == []
    found, warnings = read(bag, topics=Topics(depth="a/camera/depth/image_rect_raw"))
    assert [posed.frame.depth[0, 0] for posed in found] == [9]
    assert "Use depth that is aligned to colour" in warnings[-1]


def test_two_cameras_need_a_choice(write, walk, read, assert_same):
    records = list(bags.records(walk(2)))
    for record in bags.records(walk(3)):
        if record.topic.startswith("/camera"):
            records.append(replace(record, topic=record.topic.replace("/camera/", "/rear/")))
    bag = write(records)
    with pytest.raises(InputError, match=f"{COLOUR}, /rear/color/image_raw. .*--colour-topic"):
        read(bag)
    with pytest.raises(InputError, match=f"--colour-topic on '/front'. Choose from {COLOUR}"):
        read(bag, topics=Topics(colour="/front"))
    for topics in Topics(colour=COLOUR), Topics(depth=DEPTH):
        found, warnings = read(bag, topics=topics)
        assert_same(found, walk(2))
        assert warnings == []


@pytest.mark.parametrize(
    ("form", "start", "value"),
    [
        ("16UC1; compressedDepth png", bytes(12), 2000),
        ("32FC1; compressedDepth", struct.pack("<iff", 0, 10100, -1009), 4041),
        ("16UC1; png compressed", b"", 2000),
    ],
)
def test_compressed_images(write, walk, read, form, start, value):
    records = [r for r in bags.records(walk(1)) if r.topic not in (COLOUR, DEPTH)]
    colour, depth = np.full((6, 8, 3), (1, 2, 3), "u1"), np.full((6, 8), value, "u2")
    depth[0, 0] = 0
    records += [
        bags.Record(f"{COLOUR}/compressed", 0, bags.compressed(0, png(colour), "rgb8; png bgr8")),
        bags.Record(f"{DEPTH}/compressedDepth", 0, bags.compressed(0, start + png(depth), form)),
    ]
    [posed], _ = read(write(records))
    assert posed.frame.colour[0, 0].tolist() == [3, 2, 1]
    np.testing.assert_allclose(posed.frame.depth[0, :2], [np.nan, 2])


def test_the_world_is_the_map_unless_named(write, walk, read):
    records = [r for r in bags.records(walk(2)) if r.topic != "/tf"]
    for parent, child, x in ("earth", "map", 100), ("map", "odom", 10), ("odom", "camera", 1):
        records += [
            bags.Record("/tf", t, bags.tf(t, parent, child, shifted(x))) for t in (0, SECOND)
        ]
    bag = write(records)
    for world, x in ("", 11), ("/odom", 1), ("earth", 111):
        frames, _ = read(bag, topics=Topics(world_frame=world))
        assert frames[1].optical_to_world == pytest.approx(shifted(x))
    with pytest.raises(InputError, match=r"--world-frame 'odm'. Did you mean odom"):
        read(bag, topics=Topics(world_frame="odm"))


def test_without_a_map_the_world_is_the_root(write, walk, read, assert_same):
    records = list(bags.records(walk(2)))
    for record in records:
        if record.topic == "/tf":
            record.message.transforms[0].header.frame_id = "start"
    assert_same(read(write(records))[0], walk(2))


def test_what_options_can_replace(tmp_path, walk, read):
    camera = Intrinsics(5, 6, 7, 8)
    for name, without in ("whole", []), ("bare", [INFO, "/tf"]):
        bag = bags.write_bag(tmp_path / name, walk(2), without=without)
        frames, _ = read(bag, camera, Topics(world_frame="camera"))
        assert [posed.frame.intrinsics for posed in frames] == [camera] * 2
        assert frames[1].optical_to_world == pytest.approx(np.eye(4))


@pytest.mark.parametrize(
    ("without", "message"),
    [
        ([DEPTH], rf"no depth images, only {COLOUR} \(rgb8\)"),
        ([COLOUR], "no colour images"),
        ([INFO], f"no CameraInfo for {COLOUR}. Give --intrinsics"),
        (["/tf", "/tf_static"], "no poses. Record /tf"),
        (["/tf"], "no poses: it only fixes 'camera_optical' to 'camera'"),
        (["/tf_static"], "camera's frame 'camera_optical'. Record /tf_static"),
    ],
)
def test_what_a_bag_lacks_is_named(tmp_path, walk, without, message):
    with pytest.raises(InputError, match=message):
        open_recording(bags.write_bag(tmp_path / "bag", walk(2), without=without))


def test_tf_by_another_clock(write, walk):
    records = [r for r in bags.records(walk(2)) if r.topic != "/tf"]
    records.append(bags.Record("/tf", 0, bags.tf(70 * SECOND, "map", "camera", np.eye(4))))
    with pytest.raises(InputError, match=r"/tf from 'map' to 'camera' \(70.00 .*same clock"):
        open_recording(write(records))


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("share", [0, 0.001, 0.6, 0.95])
def test_a_bag_that_is_cut_off(tmp_path, walk, read, storage, share):
    bag = bags.write_bag(tmp_path / "bag", walk(5, shape=(60, 80)), storage)
    [file] = bag.glob("bag.*")
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * share)])
    for path in bag, file:
        with pytest.raises(InputError, match=f"{path} is damaged or cut off"):
            read(path)


def read_until_refused(path, message):
    frames = []
    with open_recording(path) as recording, pytest.raises(InputError, match=message):
        frames.extend(recording.frames())
    return frames


def test_frames_before_a_damaged_message_are_given(tmp_path, walk, assert_same):
    bag = bags.write_bag(tmp_path / "bag", walk(5), "sqlite3")
    with closing(sqlite3.connect(bag / "bag.db3")) as database, database:
        database.execute("UPDATE messages SET data = x'0001' WHERE timestamp = 300000000")
    assert_same(read_until_refused(bag, "damaged.*a message of /"), walk(3))


def test_a_bag_that_differs_from_its_metadata(tmp_path, walk, assert_same):
    bag = bags.write_bag(tmp_path / "bag", walk(5), "sqlite3")
    with closing(sqlite3.connect(bag / "bag.db3")) as database, database:
        database.execute("DELETE FROM messages WHERE timestamp >= 300000000")
    assert_same(read_until_refused(bag, f"lists 5 images on {COLOUR}, and holds 3"), walk(3))
    (bag / "metadata.yaml").write_text("rosbag2_bagfile_information:\n  version: 8\n")
    with pytest.raises(InputError, match=r"metadata.yaml is damaged or cut off. Remove it"):
        open_recording(bag)


def test_frames_before_a_reset_of_the_clock_are_given(write, walk, assert_same):
    frames = walk(8, SECOND)
    records = [replace(r, time=time) for time, r in enumerate(bags.records(frames * 2))]
    assert_same(read_until_refused(write(records), "go back from 7.00 to 0.00 s"), frames)


def test_the_topics_name_or_the_user_says_which_of_k_and_p_holds(tmp_path, walk, read):
    records = list(bags.records(walk(1)))
    next(r.message for r in records if r.topic == INFO).p[[0, 2]] = 7, 1
    for name, given, fx in (
        ("raw", None, 9),
        ("rect", None, 7),
        ("rect", False, 9),
        ("raw", True, 7),
    ):
        colour = COLOUR.replace("raw", name)
        renamed = [replace(r, topic=colour) if r.topic == COLOUR else r for r in records]
        bag = bags.write_records(tmp_path / f"{name}{given}", renamed)
        [posed], warnings = read(bag, topics=Topics(rectified=given))
        assert posed.frame.intrinsics.fx == fx
        assert [f"{INFO}: Its principal point" in each for each in warnings] == [True] * (fx == 7)
