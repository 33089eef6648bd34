"""Finding a camera's topics among all that a bag holds.

Colour comes before grey, and then an image that has depth in its TF frame. Depth is chosen by being
in that frame, then by the nearest namespace, then by "aligned" or "registered" in its name.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from cos_detector.recordings.bag_file import (
    CAMERA_INFO,
    COMPRESSED_IMAGE,
    IMAGE,
    TF_MESSAGE,
    BagFile,
)
from cos_detector.recordings.bag_images import is_colour, is_depth
from cos_detector.recordings.recording import Topics
from cos_search.errors import InputError
from cos_search.imaging.decoding import COLOUR_CHOICES, DEPTH_CHOICES, encoding_of
from cos_search.imaging.lens import is_rectified

# What the detector node publishes.
_OUR_OWN = ("detections_depth", "detections_image")
_TRANSPORTS = ("compressed", "compressedDepth")
_FORM = re.compile(r"(?<=^image)(_raw|_rect|_color)+$")


@dataclass(frozen=True)
class Stream:
    """A topic of a camera, and its first message."""

    topic: str
    first: Any
    count: int

    @property
    def frame(self) -> str:
        return str(self.first.header.frame_id).lstrip("/")

    @property
    def parts(self) -> list[str]:
        """The words between the topic's slashes, less that of its transport."""
        parts = self.topic.strip("/").split("/")
        return parts[:-1] if len(parts) > 1 and parts[-1] in _TRANSPORTS else parts

    @property
    def source(self) -> tuple[str, ...]:
        """The same for the forms of one image: raw and rectified, by any transport."""
        *space, name = self.parts
        return (*space, _FORM.sub("", name))

    def says(self, *words: str) -> bool:
        """Whether the topic's name has any of these words."""
        return any(word in part.lower() for word in words for part in self.parts)

    def kinship(self, other: "Stream") -> int:
        """How many leading namespaces two topics share."""
        pairs = zip(self.parts[:-1], other.parts[:-1], strict=False)
        return sum(takewhile(bool, (mine == theirs for mine, theirs in pairs)))


def find_images(bag: BagFile, topics: Topics) -> tuple[Stream, Stream]:
    """Colour, and depth."""
    colours = _images(bag, topics.colour, "colour", _shows_colour, COLOUR_CHOICES)
    depths = _images(bag, topics.depth, "depth", _shows_depth, DEPTH_CHOICES)
    colours = _best(
        colours,
        lambda colour: not encoding_of(colour.first).startswith(("mono", "8UC1")),
        lambda colour: "UC" not in encoding_of(colour.first),  # Often a mask or a drawing.
        lambda colour: any(colour.frame == depth.frame for depth in depths),
        lambda colour: max(map(colour.kinship, depths)) if topics.depth else 0,
    )
    colour = _only(bag, colours, "colour", "--colour-topic")
    depths = _best(
        depths,
        lambda depth: depth.frame == colour.frame,
        colour.kinship,
        lambda depth: depth.says("aligned", "registered", "to_rgb", "to_color"),
        lambda depth: depth.says("depth"),
    )
    return colour, _only(bag, depths, "depth", "--depth-topic")


def find_info(bag: BagFile, name: str, colour: Stream) -> Stream:
    """The CameraInfo of a colour image: the one beside its topic, or else in its frame."""
    offered = bag.topics(CAMERA_INFO)
    if name:
        return _stream(bag, _named(bag, name, offered, "--info-topic"))
    infos = [
        info
        for info in (_stream(bag, topic) for topic in offered)
        if info.parts[:-1] == colour.parts[:-1] or info.frame == colour.frame
    ]
    if not infos:
        choice = f"choose from {_listed(offered)} with --info-topic" if offered else "record it"
        raise InputError(
            f"{bag.path} has no CameraInfo for {colour.topic}. Give --intrinsics fx,fy,cx,cy, or "
            f"{choice}."
        )
    infos = _best(
        infos,
        lambda info: info.parts[:-1] == colour.parts[:-1],
        lambda info: info.frame == colour.frame,
    )
    calibrations = {(info.first.width, info.first.height, *info.first.k) for info in infos}
    return _only(bag, infos[:1] if len(calibrations) == 1 else infos, "CameraInfo", "--info-topic")


def find_tf(bag: BagFile, colour: Stream) -> list[str]:
    """The tf and tf_static topics, less those of other robots, whose frames may share names."""
    spaces = {
        topic: topic.strip("/").split("/")[:-1]
        for topic in bag.topics(TF_MESSAGE)
        if topic.rpartition("/")[2] in ("tf", "tf_static")
    }
    if not spaces:
        raise InputError(f"{bag.path} has no poses. Record /tf and /tf_static with the images.")
    own = [topic for topic, space in spaces.items() if colour.parts[: len(space)] == space]
    others = {tuple(space) for topic, space in spaces.items() if topic not in own}
    if len(others) == 1 and not any(spaces[topic] for topic in own):
        return list(spaces)
    if not own:
        raise InputError(
            f"{bag.path} has TF on {_listed(spaces)}, and {colour.topic} is in none of their "
            "namespaces. Keep one robot's TF, with `ros2 bag convert`."
        )
    return own


def _images(
    bag: BagFile, name: str, kind: str, fits: Callable[[Stream], bool], choices: str
) -> list[Stream]:
    offered = bag.topics(IMAGE, COMPRESSED_IMAGE)
    if name:
        return [_stream(bag, _named(bag, name, offered, f"--{kind}-topic"))]
    streams = [_stream(bag, topic) for topic in offered]
    streams = [stream for stream in streams if stream.parts[-1] not in _OUR_OWN]
    if fitting := list(filter(fits, streams)):
        return fitting
    seen = _listed(f"{stream.topic} ({encoding_of(stream.first)[:40]})" for stream in streams)
    raise InputError(
        f"{bag.path} has no {kind} images{f', only {seen}' if seen else ''}. Record the camera's "
        f"{kind} as {choices}, or name its topic with --{kind}-topic."
    )


def _shows_colour(stream: Stream) -> bool:
    return is_colour(stream.first) and not _shows_depth(stream)


def _shows_depth(stream: Stream) -> bool:
    is_infrared = "ir" in stream.parts or stream.says("infra")
    is_grey = encoding_of(stream.first).startswith("mono16")
    return is_depth(stream.first) and (stream.says("depth") or not (is_infrared or is_grey))


def _stream(bag: BagFile, topic: str) -> Stream:
    return Stream(topic, bag.first(topic), bag.counts[topic])


def _named(bag: BagFile, name: str, offered: list[str], option: str) -> str:
    for ending in ("", *(f"/{transport}" for transport in _TRANSPORTS)):
        for topic in offered:
            if topic.strip("/") == name.strip().strip("/") + ending:
                return topic
    mend = f"Choose from {_listed(offered)}" if offered else "Record it"
    raise InputError(f"{bag.path} has no messages for {option} on {name[:200]!r}. {mend}.")


def _best(streams: list[Stream], *merits: Callable[[Stream], int]) -> list[Stream]:
    """Those that do best by the first merit, of them those that do best by the next, and so on."""
    for merit in merits:
        top = max(map(merit, streams))
        streams = [stream for stream in streams if merit(stream) == top]
    return streams


def _only(bag: BagFile, streams: list[Stream], kind: str, option: str) -> Stream:
    if len({stream.source for stream in streams}) > 1:
        raise InputError(
            f"{bag.path} has several {kind} topics: {_listed(s.topic for s in streams)}. Choose "
            f"one with {option}."
        )
    # One image in several forms: the rectified, then the most complete, then the uncompressed.
    return max(streams, key=lambda s: (is_rectified(s.topic), s.count, -len(s.topic)))


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:12]) + (", ..." if len(every) > 12 else "")
