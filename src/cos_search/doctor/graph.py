"""The checks of a live graph, in order, and those of its nodes, clock and motion."""

import os
from collections.abc import Iterator

from cos_search.doctor.camera import check_camera, check_detections
from cos_search.doctor.findings import Finding, fail, listed, ok, skip, warn
from cos_search.doctor.listener import SIGNATURES, TWISTS, Listener, node_name
from cos_search.doctor.place import check_map, check_tf

NAVIGATION = "navigate_to_pose"
# Where the controller of a stock Nav2 feeds its velocity smoother and collision monitor.
NAV2_CHAIN = "cmd_vel_nav"
FEEDBACK = "/_action/feedback"
# What only a robot or its simulator publishes.
ROBOT_TYPES = "tf2_msgs/msg/TFMessage", "nav_msgs/msg/OccupancyGrid", "sensor_msgs/msg/CameraInfo"


def check_graph(graph: Listener, base_frame: str, motion: str, target: str) -> Iterator[Finding]:
    if absent := _check_presence(graph):
        yield absent
        return
    yield from _check_nodes(graph)
    yield _check_clock(graph)
    yield check_map(graph)
    yield from check_tf(graph, base_frame.lstrip("/"))
    yield from check_camera(graph)
    yield from check_detections(graph, target)
    yield _check_motion(graph, motion)
    yield _check_cmd_vel(graph)
    yield from _check_bypass(graph, motion)


def _check_presence(graph: Listener) -> Finding | None:
    """One finding for an absent robot, in place of one for each thing that it would publish."""
    if any(map(graph.publishers, ("map", "tf", "camera_info", "colour", "depth"))):
        return None
    published = [t for t in graph.of_type(*ROBOT_TYPES) if graph.publishers(t)]
    signs = [topic for topic in published if not topic.endswith("/belief_map")]
    namespace = graph.node.get_namespace()
    homes = {topic.removesuffix("/map") or "/" for topic in signs if topic.endswith("/map")}
    if homes and not any(topic.startswith(f"{namespace}/") for topic in signs):
        text = f"No robot is in the namespace {namespace}, but there is a map in {listed(homes)}."
        return fail("robot", text, f"Use `--namespace {min(homes)}`, and the same for our nodes.")
    if signs:
        return None
    return fail(
        "robot",
        f"No robot is on the graph: no map, TF or camera in {graph.seconds:g} s, in domain "
        f"{os.environ.get('ROS_DOMAIN_ID') or 0}.",
        "Start it or a simulator, and match its ROS_DOMAIN_ID and ROS_AUTOMATIC_DISCOVERY_RANGE. "
        "`--no-graph` checks the rest alone.",
    )


def _check_nodes(graph: Listener) -> Iterator[Finding]:
    running = {role: names for role in SIGNATURES if (names := graph.ours(role))}
    for role, names in running.items():
        if len(names) > 1:
            mend = "Stop all but one, or give each stack its own namespace."
            yield fail("nodes", f"{len(names)} {role} nodes are running: {listed(names)}.", mend)
    missing = [role for role in ("belief", "planner") if role not in running]
    if len(missing) == 2:  # The robot is being checked before the search is started.
        yield warn("nodes", "The belief and planner nodes are not running.", "Start them.")
    elif missing:
        mend = "Start it in this namespace, and wait for `Ready.`: a first start compiles."
        yield fail("nodes", f"The {missing[0]} node is not running.", mend)
    else:
        yield ok("nodes", f"Running: {', '.join(running)}.")


def _check_clock(graph: Listener) -> Finding:
    """A node subscribes to /clock if it has use_sim_time, so none has to be asked."""
    sources = set(map(node_name, graph.publishers("clock")))
    followers = set(map(node_name, graph.subscribers("clock")))
    ours = {name for role in SIGNATURES for name in graph.ours(role)}
    if not sources:
        if waiting := ours & followers:
            text = f"Nothing publishes /clock, but use_sim_time is set on {listed(waiting)}."
            return fail("clock", text, "Set use_sim_time:=false, or start the simulator's clock.")
        return ok("clock", "Wall time.")
    if not graph.clock_rate():
        mend = "Unpause the simulator or the bag."
        return fail("clock", f"/clock, from {listed(sources)}, does not advance.", mend)
    if deaf := ours - followers - sources:
        text = f"/clock is published, but use_sim_time is not set on {listed(deaf)}."
        return fail("clock", text, "Start our nodes with use_sim_time:=true.")
    return ok("clock", f"Simulated, at {graph.clock_rate():.1f} times wall time.")


def _check_motion(graph: Listener, motion: str) -> Finding:
    action, bridge = graph.topic(NAVIGATION), graph.ours("bridge")
    if motion == "primitive":
        if bridge:
            return ok("motion", f"{listed(bridge)} serves {graph.topic('step')}.")
        return fail("motion", f"Nothing serves {graph.topic('step')}.", "Start the bridge.")
    actions = graph.of_type("nav2_msgs/action/NavigateToPose_FeedbackMessage")
    served = [topic.removesuffix(FEEDBACK) for topic in actions if graph.publishers(topic)]
    if action in served:
        return ok("motion", f"{action} is served.")
    mend = "Start Nav2, or start the bridge and give the planner motion:=primitive."
    if served:
        mend = f"{listed(served)} is served. Start our nodes in the same namespace as Nav2."
    if motion == "nav2" or not bridge:
        return fail("motion", f"Nothing serves {action}.", mend)
    if _is_simulated(graph):
        return ok("motion", f"{listed(bridge)} takes steps, for a planner with motion:=primitive.")
    mend = "Start Nav2, or give the planner motion:=primitive."
    return warn("motion", f"Nothing serves {action}, but the bridge takes steps.", mend)


def _is_simulated(graph: Listener) -> bool:
    """The bridge publishes the map only when it is the robot itself."""
    return any(node_name(each) in graph.ours("bridge") for each in graph.publishers("map"))


def _check_cmd_vel(graph: Listener) -> Finding:
    if _is_simulated(graph):
        return skip("cmd_vel", "Not needed: the bridge simulates the base.")
    topic, bridge = graph.topics["cmd_vel"], graph.ours("bridge")
    taken = {each.topic_type for each in graph.subscribers("cmd_vel")} & set(TWISTS)
    if not taken:
        others = [other for other in graph.of_type(*TWISTS) if graph.subscribers(other)]
        mend = "Start the base's driver."
        if others:
            best = min(others, key=lambda other: (not other.endswith("/cmd_vel"), len(other)))
            mend = f"{best} has a subscriber. Start the bridge with `-r cmd_vel:={best}`."
        # Without the bridge, only Nav2 needs to know the base's topic.
        return (fail if bridge else warn)("cmd_vel", f"Nothing takes a twist on {topic}.", mend)
    text = f"{topic} is taken as {' and '.join(kind.split('/')[-1] for kind in sorted(taken))}"
    setting = f"enable_stamped_cmd_vel:={str(TWISTS[1] in taken).lower()}"
    if wrong := [node_name(e) for e in graph.publishers("cmd_vel") if e.topic_type not in taken]:
        report = fail if not bridge or set(wrong) & set(bridge) else warn
        text = f"{text}, and {listed(wrong)} publishes another type."
        return report("cmd_vel", text, f"Give it {setting}.")
    if len(taken) > 1:
        mend = "Set enable_stamped_cmd_vel for the subscriber that is the base."
        return warn("cmd_vel", f"{text}.", mend)
    return ok("cmd_vel", f"{text}, which suits {setting}.")


def _check_bypass(graph: Listener, motion: str) -> Iterator[Finding]:
    """Under Nav2 the bridge only ever sends zeros, which need no guard."""
    if _is_simulated(graph) or not graph.ours("bridge"):
        return
    topic, inputs = graph.topics["cmd_vel"], {}
    for guard in set(map(node_name, graph.publishers("cmd_vel"))):
        taken = (t for t in graph.of_type(*TWISTS) if guard in map(node_name, graph.subscribers(t)))
        # Nav2's behaviour server takes twists too, but only to pass on a joystick's.
        if found := [t for t in taken if t != topic and not t.endswith("cmd_vel_teleop")]:
            inputs[guard] = found
    if inputs and motion == "any" and (planners := graph.ours("planner")):
        motion = graph.text_parameter(planners[0], "motion").lower()
    if not inputs or motion == "nav2":
        return
    entries = [t for found in inputs.values() for t in found]
    if graph.subscribers(NAV2_CHAIN):
        entries.insert(0, graph.topic(NAV2_CHAIN))
    best = min(entries, key=lambda entry: "nav" not in entry.rpartition("/")[2])
    yield warn(
        "cmd_vel",
        f"With motion:=primitive, the bridge drives on {topic} and bypasses {listed(inputs)}.",
        f"Launch with `cmd_vel:={best}`, or start the bridge with `-r cmd_vel:={best}`.",
    )
