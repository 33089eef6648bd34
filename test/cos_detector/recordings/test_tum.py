import subprocess
import sys
from itertools import islice
from pathlib import Path

import bags
import cv2
import numpy as np
import pytest
from outside_data import DATA
from scipy.spatial.transform import Rotation

from cos_detector.recordings import open_recording
from cos_search import InputError
from cos_search.imaging.frame import Intrinsics

DESK = DATA / "recordings/desk"
CAMERA = Intrinsics(9, 8, 4, 3)
LISTS = ("rgb.txt", "depth.txt", "groundtruth.txt")


def write_tum(folder, frames, poses=None, depth_lag=0.0):
    lines = {name: ["# timestamp data"] for name in LISTS}
    for index, posed in enumerate(frames):
        depth = np.nan_to_num(posed.frame.depth * 5000).round().astype(np.uint16)
        images = ("rgb", posed.frame.colour[:, :, ::-1], 0), ("depth", depth, depth_lag)
        for kind, pixels, lag in images:
            (folder / kind).mkdir(exist_ok=True)
            cv2.imwrite(str(folder / kind / f"{index}.png"), pixels)
            lines[f"{kind}.txt"].append(f"{posed.stamp / 1e9 + lag:.6f} {kind}/{index}.png")
    for index, posed in enumerate(poses or frames):
        pose = posed.optical_to_world
        turn = Rotation.from_matrix(pose[:3, :3]).as_quat() * (-1) ** index  # The same rotation.
        values = posed.stamp / 1e9, *pose[:3, 3], *turn
        lines["groundtruth.txt"].append(" ".join(f"{value:.12f}" for value in values))
    for name in LISTS:
        (folder / name).write_text("\n".join(lines[name]) + "\n")
    return folder


def edit(path, change):
    path.write_text("\n".join(change(path.read_text().splitlines())))


def test_lists_with_stamps_of_their_own(tmp_path, walk, read, assert_same):
    frames = walk(10)
    write_tum(tmp_path, frames, poses=walk(7, 130_000_000), depth_lag=0.045)
    edit(tmp_path / "depth.txt", lambda lines: lines[:3] + lines[4:])
    found, warnings = read(tmp_path, CAMERA)
    # Colour 2 has lost its depth, and takes the one before. The poses end at 0.78 s.
    assert found.pop(2).frame.depth[0, 0] == pytest.approx(1.1)
    assert_same(found, frames[:2] + frames[3:8])
    assert warnings == [
        "2 of 10 colour images had no depth or pose near in time, and were left out."
    ]


def test_folder_and_bag_agree_and_bridge_no_long_gap(tmp_path, walk, read, assert_same):
    frames, poses = walk(25), walk(20, 130_000_000)
    del poses[4:14]
    records = [record for record in bags.records(frames) if record.topic != "/tf"]
    records += [record for record in bags.records(poses) if record.topic == "/tf"]
    from_bag, warnings = read(bags.write_records(tmp_path / "bag", records))
    from_folder, same_warnings = read(write_tum(tmp_path, frames, poses), CAMERA)
    assert_same(from_folder, frames[:4] + frames[19:])
    assert_same(from_bag, from_folder)
    assert warnings == same_warnings


def test_repeated_lines_and_stamps(tmp_path, walk, read, assert_same):
    frames = walk(3)
    write_tum(tmp_path, frames)
    for name in LISTS:
        edit(tmp_path / name, lambda lines: lines * 3)
    assert_same(read(tmp_path, CAMERA)[0], [posed for posed in frames for _ in range(3)])
    for kind in ("rgb", "depth"):
        (tmp_path / f"{kind}.txt").write_text(f"0.1 {kind}/2.png\n0.1 {kind}/0.png")
    depths = [posed.frame.depth[0, 0] for posed in read(tmp_path, CAMERA)[0]]
    assert depths == pytest.approx([1.2, 1.0])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\t").encode("utf-16"),
        lambda text: text.replace(" ", ",").replace("#,", "").encode(),
        lambda text: text.replace(" ", ", ").replace("/", "\\").upper().encode(),
        lambda text: text.replace(" ", ";").replace(".", ",").replace(",png", ".png").encode(),
        lambda text: "\n".join(f" {line}  # A note" for line in text.split("\n")[::-1]).encode(),
    ],
)
def test_lists_as_people_save_them(tmp_path, walk, read, assert_same, save):
    write_tum(tmp_path, walk(3))
    for name in LISTS:
        path = (tmp_path / name).rename(tmp_path / name.upper())
        path.write_bytes(save(path.read_text()))
    assert_same(read(tmp_path / "RGB.TXT", CAMERA)[0], walk(3))


def cut(path, size):
    path.write_bytes(path.read_bytes()[:-size])


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("rgb/2.png", Path.unlink, r"rgb.txt lists 'rgb/2.png', and there is no such file"),
        ("rgb/2.png", lambda path: cut(path, 40), r"rgb/2.png is damaged"),
        ("depth/2.png", lambda path: cut(path, 20), r"depth/2.png: .* damaged or cut off"),
        ("depth/2.png", lambda path: cv2.imwrite(str(path), np.ones((6, 8), "u1")), "16-bit"),
        ("depth/2.png", lambda path: cv2.imwrite(str(path), np.ones((8, 8), "u2")), "aligned"),
        ("depth.txt", lambda path: cut(path, 15), r"depth.txt, line 4: '0.2000' is not"),
        ("groundtruth.txt", lambda path: cut(path, 40), r"groundtruth.txt, line 4"),
    ],
)
def test_damage_is_raised_where_it_is_met(tmp_path, walk, assert_same, name, damage, message):
    write_tum(tmp_path, walk(3))
    if name == "depth.txt":  # Or the last colour image would take the depth before.
        edit(tmp_path / "rgb.txt", lambda lines: lines[:3])
    damage(tmp_path / name)
    frames = open_recording(tmp_path, CAMERA).frames()
    assert_same(list(islice(frames, 2)), walk(2))
    with pytest.raises(InputError, match=message):
        next(frames)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("depth.txt", None, "has no depth.txt"),
        ("groundtruth.txt", "# nothing\n", "groundtruth.txt lists nothing"),
        ("depth.txt", "50 depth/0.png", r"rgb.txt \(0.00 to 0.20 s\) is within .*\(50.00 to"),
        ("groundtruth.txt", "50 0 0 0 0 0 0 1", r"groundtruth.txt \(50.00 .* has no pose"),
        ("groundtruth.txt", "0 0 0 0 0 0 0 2\n1 0 0 0 0 0 0 1", "line 1.*unit quaternion"),
        ("rgb.txt", "1305031453359684000 rgb/0.png", "too large to be in seconds"),
    ],
)
def test_unusable_folders_are_refused_at_once(tmp_path, walk, name, text, message):
    path = write_tum(tmp_path, walk(3)) / name
    path.write_text(text) if text else path.unlink()
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path, CAMERA)


def test_what_is_no_recording_or_has_no_calibration(tmp_path, walk):
    for path, message in (tmp_path, "is not a recording"), (tmp_path / "none", "Check the path"):
        with pytest.raises(InputError, match=message):
            open_recording(path)
    with pytest.raises(InputError, match="--intrinsics"):
        open_recording(write_tum(tmp_path, walk(1)))


def test_a_folder_needs_neither_ros_nor_rosbags(tmp_path, walk):
    script = (
        "import sys, cos_detector.recordings as r, cos_search.imaging.frame as f\n"
        "list(r.open_recording(sys.argv[1], f.Intrinsics(9, 8, 4, 3)).frames())\n"
        "assert not {'rosbags', 'scipy.spatial'} & set(sys.modules)\n"
        "import cos_detector.recordings.bag\n"
        "assert not {'rclpy', 'sensor_msgs', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, write_tum(tmp_path, walk(1))], check=True)


@pytest.mark.skipif(not DESK.exists(), reason="The recordings are not part of the repository.")
def test_a_real_recording(tmp_path, read, assert_same):
    with open_recording(DESK, Intrinsics(517.3, 516.5, 318.6, 255.3)) as recording:
        assert (recording.count, recording.warnings) == (149, [])
        frames = list(islice(recording.frames(), 3))
    assert frames[0].stamp == 1305031453_359684000
    assert frames[0].optical_to_world[:3, 3].tolist() == [1.3112, 0.8507, 1.5186]
    assert frames[0].optical_to_world[2, 2] == pytest.approx(-0.678, abs=0.001)  # It looks down.
    assert 0.8 < np.nanmedian(frames[0].frame.depth) < 1.5
    assert_same(read(bags.write_bag(tmp_path / "bag", frames))[0], frames)
