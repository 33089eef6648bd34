"""Why nothing came on a topic, and which topic was probably meant."""

from difflib import SequenceMatcher

from cos_search.doctor.findings import Finding, fail, listed
from cos_search.doctor.listener import (
    COLOUR_WORDS,
    DEPTH_WORDS,
    INPUTS,
    Listener,
    is_latched,
    is_reliable,
    type_name,
)

# Words that speak for and against a topic as an input, after the usual drivers' names.
WORDS = {
    "map": ((), ("costmap", "mask")),
    "colour": ((*COLOUR_WORDS, "rect"), ("depth", "infra", "/ir", "disparity")),
    "depth": (("aligned", "registered", "color"), ()),
    "camera_info": (COLOUR_WORDS, ("depth_registered", "/depth/", "infra", "/ir/")),
    "tf": ((), ("static",)),
}
NEEDED_WORDS = {"depth": DEPTH_WORDS, "tf_static": ("static",)}
ARGUMENTS = {"colour": "image_topic", "depth": "depth_topic", "camera_info": "camera_info_topic"}
OUR_OUTPUTS = "belief_map", "detections_image", "detections_depth"
SOURCES = {
    "map": "Start the map server or SLAM, and check that its lifecycle state is active.",
    "tf": "Start the robot's drivers and its localisation.",
    "detections": "Start the detector node, and read its log.",
}
CAMERA_SOURCE = "Start the camera's driver."
LOST_IMAGES = (
    "Check that the camera streams. If it does, DDS is losing its images: see "
    '"Large images over DDS" in docs/how-to/cameras.md.'
)


def unheard(graph: Listener, key: str) -> Finding | None:
    """The failure, if nothing has come on an input."""
    if key in graph.newest:
        return None
    topic, publishers = graph.topics[key], graph.publishers(key)
    types = [type_name(kind) for kind in INPUTS[key][1]]
    source = SOURCES.get(key, CAMERA_SOURCE)
    if not publishers:
        return fail(key, f"Nothing publishes {topic}.", remapping(graph, key) or source)
    if not any(each.topic_type in types for each in publishers):
        text = f"{topic} is {listed(each.topic_type for each in publishers)}, not {types[0]}."
        return fail(key, text, remapping(graph, key) or f"Remap {INPUTS[key][0]} to a {types[0]}.")
    text = f"{topic} has a publisher ({qos(graph, key)}), but nothing came in {graph.seconds:g} s."
    return fail(key, text, LOST_IMAGES if key in ("colour", "depth") else source)


def qos(graph: Listener, key: str) -> str:
    return listed(
        ("reliable" if is_reliable(each) else "best-effort")
        + (" and transient-local" if is_latched(each) else " and volatile")
        for each in graph.publishers(key)
    )


def remapping(graph: Listener, key: str) -> str:
    """A mend that names the likeliest other topic for an input, or "" if there is none."""
    name, kinds = INPUTS[key]
    good, bad = WORDS.get(key, ((), ()))
    candidates = [
        topic
        for topic in graph.of_type(*map(type_name, kinds))
        if topic != graph.topics[key]
        and any(word in topic.lower() for word in NEEDED_WORDS.get(key, ("",)))
        and not any(word in topic.lower() for word in (*bad, *OUR_OUTPUTS))
        and graph.publishers(topic)
    ]
    if not candidates:
        return ""

    def fit(topic: str) -> float:
        hints = sum(word in topic.lower() for word in good) - ("/compressed" in topic)
        return hints + SequenceMatcher(None, topic, graph.topics[key]).ratio()

    best = max(candidates, key=fit)
    raw = best.removesuffix("/compressed")
    transport = " -p image_transport:=compressed" if raw != best else ""
    launch = (
        f", or launch with `{ARGUMENTS[key]}:={raw}`" if key in ARGUMENTS and raw == best else ""
    )
    return f"{best} is on the graph. Start our nodes with `-r {name}:={raw}{transport}`{launch}."
