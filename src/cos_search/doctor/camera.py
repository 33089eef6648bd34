"""Checks of the camera's topics, and of the detections that are made from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cos_search.doctor.findings import Finding, fail, listed, ok, refused, skip, warn
from cos_search.doctor.listener import Listener, node_name
from cos_search.doctor.model import check_target
from cos_search.doctor.topics import qos, remapping, unheard
from cos_search.errors import InputError
from cos_search.imaging.decoding import encoding_of
from cos_search.imaging.frame import Frame
from cos_search.imaging.images import check_aligned, check_sighted
from cos_search.imaging.lens import Calibration, is_rectified
from cos_search.ros.common import images
from cos_search.ros.common.transforms import TransformUnavailableError

# The detector's default for how far the stamps of a pair may differ, in seconds.
SLOP = 0.02
# Seconds by which a frame may be off the clock. TF is kept for ten.
MAX_FRAME_AGE = 5.0
ALIGN = "Turn on the driver's alignment of depth to colour, and remap camera/depth to its output."


def check_camera(graph: Listener) -> Iterator[Finding]:
    calibration, rectified = None, is_rectified(graph.topics["colour"])
    if problem := unheard(graph, "camera_info"):
        yield problem
    else:
        try:
            calibration = Calibration.from_msg(graph.newest["camera_info"])
        except InputError as error:
            yield refused("camera_info", error, "Calibrate the camera.")
        else:
            height, width = calibration.shape
            yield _flowing(graph, "camera_info", f"{width} x {height}")
            yield from map(_doubted, calibration.doubts(rectified=rectified))
    if not graph.needs_images():
        sources = listed(map(node_name, graph.publishers("detections")))
        yield skip("images", f"Not needed: the detections come from {sources}.")
        return

    pixels: dict[str, Any] = {}
    for key, decode in (("colour", images.colour_from_msg), ("depth", images.depth_from_msg)):
        if problem := unheard(graph, key) or _stale(graph, key):
            yield problem
            continue
        try:
            pixels[key] = decode(graph.newest[key])
        except InputError as error:
            yield refused(key, error, "Check the camera's driver.")
        else:
            height, width = pixels[key].shape[:2]
            encoding = encoding_of(graph.newest[key])[:60]
            yield _flowing(graph, key, f"{width} x {height} {encoding}")
    if len(pixels) < 2:
        return
    try:
        check_aligned(pixels["colour"], pixels["depth"])
    except InputError as error:
        text = str(error).partition(". ")[0]
        yield fail("alignment", f"{text}.", _aligned_depth(graph))
    else:
        yield _check_frames(graph) or _check_pairing(graph)
    if calibration:
        shape = pixels["colour"].shape
        try:
            intrinsics = calibration.intrinsics(shape, rectified)
        except InputError as error:
            yield refused("camera_info", error, "Calibrate the camera.")
            return
        told = calibration.doubts(rectified=rectified)
        doubts = [each for each in calibration.doubts(shape, rectified) if each not in told]
        doubts += filter(None, [calibration.misregistration(rectified, graph.topics["depth"])])
        yield from map(_doubted, doubts)
        try:
            check_sighted(Frame(pixels["colour"], pixels["depth"], intrinsics))
        except InputError as error:
            yield refused("view", error, "Check the camera.")


def check_detections(graph: Listener, target: str) -> Iterator[Finding]:
    sources = [node_name(each) for each in graph.publishers("detections")]
    for name in graph.ours("detector"):
        status = graph.statuses.get(name)
        if status is not None and status.level != status.OK:
            report = fail if status.level == status.ERROR else warn
            yield report(
                "detector", status.message, f"See the checks above, and the log of {name}."
            )
            if report is fail:
                return
    if len(sources) > 1:
        mend = "Keep one. Beside a detector node, give the bridge publish_detections:=false."
        yield fail("detections", f"They have {len(sources)} publishers: {listed(sources)}.", mend)
    elif sources or graph.ours("belief"):
        problem = unheard(graph, "detections") or _stale(graph, "detections")
        yield problem or _flowing(graph, "detections", f"from {listed(sources)}")
    if target and (labels := graph.newest.get("label_info")):
        names = [each.class_name for each in labels.class_map]
        yield check_target("detector", "The running detector", names, target)


def _flowing(graph: Listener, key: str, detail: str) -> Finding:
    return ok(key, f"{graph.topics[key]}: {detail}, {qos(graph, key)}.")


def _doubted(doubt: str) -> Finding:
    text, _, mend = doubt.rpartition(". ")
    return warn("camera_info", f"{text}.", mend)


def _stale(graph: Listener, key: str) -> Finding | None:
    stamp = graph.stamps[key][-1]
    if stamp == 0 or abs(age := graph.age(stamp)) <= MAX_FRAME_AGE:  # 0 takes the latest TF.
        return None
    mend = "Check that its source still runs, its use_sim_time, and that the hosts' clocks agree."
    return fail(key, f"The last stamp on {graph.topics[key]} is {abs(age):.1f} s off.", mend)


def _aligned_depth(graph: Listener) -> str:
    mend = remapping(graph, "depth")
    return mend if "aligned" in mend or "registered" in mend else ALIGN


def _check_frames(graph: Listener) -> Finding | None:
    colour, depth = (graph.newest[key].header.frame_id for key in ("colour", "depth"))
    try:
        if np.allclose(graph.transforms.lookup(colour, depth, 0), np.eye(4), atol=1e-3):
            return None
    except TransformUnavailableError:
        pass  # Then nothing shows that the two frames are one.
    text = f"Depth is in the frame {depth[:80]!r}, and colour in {colour[:80]!r}."
    return fail("alignment", text, _aligned_depth(graph))


def _check_pairing(graph: Listener) -> Finding:
    gap = np.abs(np.subtract.outer(graph.stamps["colour"], graph.stamps["depth"])).min() / 1e9
    if gap <= SLOP:
        return ok("alignment", "Depth has the frame, the shape and the stamps of colour.")
    # Detections prove that the detector's slop has been raised already.
    report = warn if "detections" in graph.newest else fail
    mend = f"Synchronise the camera's streams, or raise the detector's slop above {gap:.3f}."
    return report("alignment", f"The stamps of colour and depth are {gap:.3f} s apart.", mend)
