"""Telling a recording's format from its path."""

from pathlib import Path

from cos_detector.recordings.recording import Recording, Topics
from cos_detector.recordings.tum import LISTS, TumRecording
from cos_search.errors import InputError
from cos_search.imaging.frame import Intrinsics

METADATA = "metadata.yaml"
BAG_FILES = (".mcap", ".db3")
_FOUND_BY_ITSELF = Topics()


def open_recording(
    path: str | Path, intrinsics: Intrinsics | None = None, topics: Topics = _FOUND_BY_ITSELF
) -> Recording:
    """A TUM folder, or a rosbag2's folder, metadata.yaml, .mcap or .db3. Use it in a `with`.

    `intrinsics` takes the place of a bag's CameraInfo. A TUM folder needs it.
    """
    try:
        source = Path(path).expanduser()
        source.stat()
        if source.is_file() and source.name.lower() in (METADATA, *LISTS):
            source = source.parent
        names = sorted(entry.name for entry in source.iterdir()) if source.is_dir() else []
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or "No such folder"
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None

    bag_files = [name for name in names if name.removesuffix(".zstd").endswith(BAG_FILES)]
    is_tum = any(name.lower() in LISTS for name in names)
    is_bag_folder = METADATA in names and (bool(bag_files) or not is_tum)
    if is_bag_folder or (source.is_file() and source.suffix in BAG_FILES):
        # Here, so that a TUM folder does not wait for rosbags and SciPy.
        from cos_detector.recordings.bag import BagRecording

        return BagRecording(source, intrinsics, topics)
    if is_tum:
        recording = TumRecording(source, intrinsics)
        if topics != _FOUND_BY_ITSELF:
            recording.warnings.append(f"{source} is no bag: topics and frames given are ignored.")
        return recording
    if bag_files:
        raise InputError(
            f"{source} has no {METADATA}, as when a recorder is killed. Run `ros2 bag reindex` on "
            f"it, or give the path of {bag_files[0]}."
        )
    if source.suffix == ".bag":
        raise InputError(f"{source} is a ROS 1 bag. Convert it with `rosbags-convert`.")
    raise InputError(
        f"{source} is not a recording. Give a rosbag2 (its folder, or an .mcap or .db3 file), or "
        f"a TUM folder with {', '.join(LISTS)}."
    )
