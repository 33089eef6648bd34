"""Checks of the map, and of the TF chain that puts the robot and its camera on it."""

import math
from collections.abc import Iterator

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.levelling import level_camera
from cos_search.doctor.findings import Finding, fail, listed, ok, refused, skip, warn
from cos_search.doctor.listener import Listener, is_latched, is_reliable
from cos_search.doctor.topics import qos, remapping, unheard
from cos_search.errors import InputError
from cos_search.models.camera import Camera
from cos_search.names import suggestion
from cos_search.ros.common import mounting
from cos_search.ros.common.camera_axes import OPTICAL_IN_BODY, axes_of
from cos_search.ros.common.floor import Floor, above
from cos_search.ros.common.transforms import TransformUnavailableError

# The belief node's default transform_timeout.
MAX_TF_AGE = 1.5


def check_map(graph: Listener) -> Finding:
    topic, publishers = graph.topics["map"], graph.publishers("map")
    if publishers and not any(is_latched(each) and is_reliable(each) for each in publishers):
        mend = "Publish it reliable and transient-local, as Nav2's map_server and slam_toolbox do."
        return fail("map", f"{topic} is {qos(graph, 'map')}, so our nodes never get it.", mend)
    if problem := unheard(graph, "map"):
        return problem
    info, cells = graph.newest["map"].info, np.asarray(graph.newest["map"].data)
    text = f"{topic}: {info.width} x {info.height} cells of {info.resolution:.3g} m"
    if not (0 < cells.size == info.width * info.height and info.resolution > 0):
        return fail("map", f"{text}, with {cells.size} values.", "Check its publisher.")
    if not (cells == 0).any():
        return fail("map", f"{text}, none free.", "Check `negate` and `free_thresh` in its YAML.")
    rows = cells.reshape(info.height, info.width)
    edge = np.concatenate([rows[0], rows[-1], rows[:, 0], rows[:, -1]])
    if cells.min() >= 0 and (edge == 0).mean() > 0.5:
        mend = "If unexplored grey was read as free, set `free_thresh: 0.196` in its YAML."
        return warn("map", f"{text}, none unknown, and free out to its edges.", mend)
    return ok("map", f"{text}, {qos(graph, 'map')}.")


def check_tf(graph: Listener, base: str) -> Iterator[Finding]:
    if graph.bad_transform:
        yield refused("tf", graph.bad_transform, "Check the node that publishes it.")
    for key in ("tf", "tf_static"):
        for each in graph.publishers(key):
            if not is_reliable(each) or (key == "tf_static" and not is_latched(each)):
                text = f"The belief node cannot hear {each.node_name} on {graph.topics[key]}."
                yield fail("tf", text, "Publish tf reliable, and tf_static transient-local too.")
    if problem := unheard(graph, "tf"):
        static = "" if graph.publishers("tf_static") else remapping(graph, "tf_static")
        yield fail("tf", problem.text, f"{problem.mend} {static}".strip())
        return

    frames = {*graph.parents, *graph.parents.values()}
    occupancy, info = graph.newest.get("map"), graph.newest.get("camera_info")
    world = occupancy.header.frame_id if occupancy else "map"
    if base not in frames:
        mend = f"{suggestion(base, sorted(frames))} Set --base-frame, and the belief's base_frame."
        yield fail("tf", f"TF has no frame {base[:80]!r}.", mend)
        return
    localise = "Start localisation or SLAM. AMCL publishes only once it has an initial pose."
    if broken := _check_chain(graph, world, base, localise):
        yield broken
    if info is None:
        yield skip("tf", "The chain to the camera, whose frame camera_info would name.")
        return
    if not (optical := info.header.frame_id):
        mend = "Set it in the camera's driver, or set the belief's camera_frame."
        yield fail("tf", f"{graph.topics['camera_info']} has no frame_id.", mend)
        return
    mount = "Add the camera to the URDF that robot_state_publisher has, or give it a static TF."
    if not graph.publishers("tf_static"):
        mount = remapping(graph, "tf_static") or mount
    if loose := _check_chain(graph, base, optical, mount):
        yield loose
    if broken or loose:
        return
    try:
        robot, eye = (graph.transforms.lookup(world, frame, 0) for frame in (base, optical))
    except TransformUnavailableError as error:
        yield fail("tf", f"{error}.", "Make the clocks of TF's publishers agree, or raise --wait.")
        return
    yield ok("tf", f"{world} -> {base} -> {optical} is connected and fresh.")
    floor = Floor(graph.transforms, base)
    z = floor.under(robot, eye, 0, occupancy.info.origin.position.z if occupancy else 0.0)
    if floor.doubt:
        text, _, mend = floor.doubt.partition(". ")
        yield warn("floor", f"{text}.", mend)
    if info.k[0] > 0 or info.p[0] > 0:
        yield from _check_mounting(graph, above(z, robot), above(z, eye), z)
    if occupancy and not _on_map(graph, robot):
        text = f"TF puts the robot at {robot[0, 3]:.1f}, {robot[1, 3]:.1f}, which is off the map."
        yield fail("pose", text, "Give localisation the robot's pose, and check the map's origin.")


def _check_chain(graph: Listener, parent: str, child: str, mend: str) -> Finding | None:
    chain = f"{parent[:80]!r} -> {child[:80]!r}"
    try:
        stamp = graph.transforms.latest(parent, child)
    except TransformUnavailableError:
        roots = listed(set(graph.parents.values()) - set(graph.parents))
        return fail("tf", f"Nothing connects {chain}. TF's trees start at {roots}.", mend)
    if stamp and abs(age := graph.age(stamp)) > MAX_TF_AGE:
        text = f"{chain} is {abs(age):.1f} s {'old' if age > 0 else 'in the future'}."
        mend = "Check that its publishers still run, their use_sim_time, and the hosts' clocks."
        return fail("tf", text, mend)
    return None


def _check_mounting(graph: Listener, robot: Floats, eye: Floats, floor: float) -> Iterator[Finding]:
    info = graph.newest["camera_info"]
    name = info.header.frame_id
    axes = axes_of(graph.transforms, name, robot, eye)
    mend = "Stamp images with the optical frame: z forward, x right, y down."
    if axes.is_body:
        # The search copes, but a frame whose name is a lie misleads every other program.
        report, eye = fail if "optical" in name.lower() else warn, eye @ OPTICAL_IN_BODY
        text = f"The z axis of {name[:80]!r} is not forward, so the search takes its x axis."
        yield report("mounting", text, mend)
    elif axes.is_doubtful:
        yield warn("mounting", f"The z axis of {name[:80]!r} may not be forward.", mend)
    try:
        pose, camera = mounting.measure(robot, eye, info, Camera())
    except InputError as error:
        yield refused("mounting", error, "Check the camera's mounting.")
        return
    roll = mounting.roll(eye, info)
    across = level_camera(camera, roll, camera.width).hfov_deg
    view = f"{round(math.degrees(pose.pitch))} degrees down, and sees {across:.0f} across"
    text = f"The camera is {camera.height:.2f} m high, looks {view}."
    if degrees := round(math.degrees(roll)):
        text += f" It is rolled by {degrees}."
    if round(floor, 2):
        text += f" The floor is at z = {floor:.2f}."
    yield ok("mounting", text)


def _on_map(graph: Listener, robot: Floats) -> bool:
    info = graph.newest["map"].info
    corner, turn = info.origin.position, info.origin.orientation
    offset = complex(robot[0, 3] - corner.x, robot[1, 3] - corner.y)
    place = offset * np.exp(-2j * math.atan2(turn.z, turn.w))
    width, height = info.width * info.resolution, info.height * info.resolution
    return bool(0 <= place.real <= width and 0 <= place.imag <= height)
