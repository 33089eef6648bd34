"""Writing rosbag2 files without ROS."""

from dataclasses import dataclass

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

STORE = get_typestore(Stores.ROS2_HUMBLE)
OPTICAL = "camera_optical"


@dataclass
class Record:
    """A message, and when the recorder heard it, in nanoseconds."""

    topic: str
    time: int
    message: object


def make(kind, *values, **fields):
    package, name = kind.split("/")
    return STORE.types[f"{package}/msg/{name}"](*values, **fields)


def header(stamp, frame):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(stamp, 10**9)), frame)


def image(stamp, pixels, encoding, frame=OPTICAL):
    data = np.frombuffer(pixels.tobytes(), np.uint8)
    size = pixels.shape[:2]
    return make(
        "sensor_msgs/Image", header(stamp, frame), *size, encoding, 0, pixels[0].nbytes, data
    )


def compressed(stamp, data, form, frame=OPTICAL):
    data = np.frombuffer(data, np.uint8)
    return make("sensor_msgs/CompressedImage", header(stamp, frame), form, data)


def camera_info(stamp, intrinsics, shape, frame=OPTICAL):
    k = np.array([[intrinsics.fx, 0, intrinsics.cx], [0, intrinsics.fy, intrinsics.cy], [0, 0, 1]])
    return make(
        "sensor_msgs/CameraInfo",
        header(stamp, frame),
        *shape[:2],
        distortion_model="plumb_bob",
        d=np.zeros(5),
        k=k.astype(float).ravel(),
        r=np.eye(3).ravel(),
        p=np.c_[k, np.zeros(3)].ravel(),
        binning_x=0,
        binning_y=0,
        roi=make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False),
    )


def tf(stamp, parent, child, matrix):
    transform = make(
        "geometry_msgs/Transform",
        make("geometry_msgs/Vector3", *matrix[:3, 3]),
        make("geometry_msgs/Quaternion", *Rotation.from_matrix(matrix[:3, :3]).as_quat()),
    )
    stamped = make("geometry_msgs/TransformStamped", header(stamp, parent), child, transform)
    return make("tf2_msgs/TFMessage", [stamped])


def records(frames):
    """What a camera and its TF publish for these PosedFrames: map -> camera -> camera_optical."""
    for index, posed in enumerate(frames):
        stamp, frame = posed.stamp, posed.frame
        messages = {
            "/tf_static": None if index else tf(stamp, "camera", OPTICAL, np.eye(4)),
            "/tf": tf(stamp, "map", "camera", posed.optical_to_world),
            "/camera/color/camera_info": camera_info(stamp, frame.intrinsics, frame.colour.shape),
            "/camera/color/image_raw": image(stamp, frame.colour, "rgb8"),
            "/camera/depth/image_raw": image(stamp, frame.depth, "32FC1"),
        }
        yield from (Record(topic, stamp, sent) for topic, sent in messages.items() if sent)


def write_records(path, records, storage="mcap", compression="none"):
    """A bag in the new folder `path`. `compression` is none, file, message or storage."""
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage.upper()])
    writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for record in records:
            topic, kind = record.topic, record.message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], record.time, STORE.serialize_cdr(record.message, kind))
    return path


def write_bag(path, frames, storage="mcap", without=(), compression="none"):
    """A bag of PosedFrames in the new folder `path`, less the topics in `without`."""
    kept = (record for record in records(frames) if record.topic not in without)
    return write_records(path, kept, storage, compression)
