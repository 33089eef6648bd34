"""A rosbag2's messages, through `rosbags`, with every failure as an `InputError`."""

import re
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from cos_search.errors import InputError

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"

MAX_METADATA_BYTES = 2_000_000


class BagFile:
    """An open bag: a folder with its metadata.yaml, or one .mcap or .db3 file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # Our four types are the same in every distribution, so a bag need not define them.
        self._store = get_typestore(Stores.ROS2_HUMBLE)
        with self._reading():
            _check_before_opening(path)
            self._reader = Reader(path)
            self._reader.open()
        self.types: dict[str, str] = {}
        """Of each topic that has messages."""
        self.counts: dict[str, int] = {}
        for connection in self._reader.connections:
            if connection.msgcount:
                topic = connection.topic
                self.types[topic] = connection.msgtype
                self.counts[topic] = self.counts.get(topic, 0) + connection.msgcount

    def close(self) -> None:
        if self._reader.is_open:
            self._reader.close()

    def topics(self, *types: str) -> list[str]:
        """Those of these types that have messages."""
        return sorted(topic for topic, kind in self.types.items() if kind in types)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, bytes]]:
        """Each message's topic and bytes, in the order in which the recorder heard them."""
        wanted = [
            connection
            for connection in self._reader.connections
            if connection.topic in topics and connection.msgtype == self.types.get(connection.topic)
        ]
        if wanted:  # To rosbags, none means all.
            with self._reading():
                for connection, _, data in self._reader.messages(wanted):
                    yield connection.topic, data

    def first(self, topic: str) -> Any:
        """A topic's first message."""
        for _, data in self.messages([topic]):
            return self.decode(topic, data)
        raise InputError(
            f"{self.path} lists {topic}, and holds none of its messages. Run `ros2 bag reindex`."
        )

    def decode(self, topic: str, data: bytes) -> Any:
        """A message, with the fields that it has in ROS."""
        with self._reading(f"a message of {topic}"):
            return self._store.deserialize_cdr(data, self.types[topic])

    def stamp(self, topic: str, data: bytes) -> int:
        """From a message that begins with a header, without decoding the rest."""
        with self._reading(f"a message of {topic}"):
            seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
        return int(seconds * 10**9 + nanoseconds)

    @contextmanager
    def _reading(self, part: str = "") -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename or self.path}: {error.strerror or error}. Check the "
                "file and the disk."
            ) from None
        except Exception as error:  # rosbags lets through what its parsers and SQLite raise.
            cause = part or " ".join(str(error).split()).rstrip(".")[:300] or type(error).__name__
            if re.match(r"Could not load YAML|A metadata key|Invalid bag metadata", cause):
                raise InputError(
                    f"{self.path / 'metadata.yaml'} is damaged or cut off. Remove it, and run "
                    "`ros2 bag reindex`."
                ) from None
            is_sqlite = self.path.suffix == ".db3" or any(self.path.glob("*.db3"))
            tool = "sqlite3's `.recover`" if is_sqlite else "`mcap recover`"
            raise InputError(
                f"{self.path} is damaged or cut off ({cause}). Copy it again, or mend it with "
                f"{tool} and `ros2 bag reindex`."
            ) from None


def _check_before_opening(path: Path) -> None:
    metadata = path / "metadata.yaml"
    if path.is_dir() and not 0 < metadata.stat().st_size <= MAX_METADATA_BYTES:
        raise InputError(
            f"{metadata} is empty or larger than {MAX_METADATA_BYTES / 1e6:g} MB. Remove it, and "
            "run `ros2 bag reindex`."
        )
    # rosbags gives SQLite the path as a URI, without quoting it.
    for file in path.glob("*.db3") if path.is_dir() else [path]:
        if file.suffix == ".db3" and re.search(r"[#?]|%[0-9a-fA-F]{2}", str(file)):
            raise InputError(f"SQLite cannot open {file}. Take any #, ? and % out of its path.")
