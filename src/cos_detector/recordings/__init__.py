"""Recordings of an RGB-D camera with its poses: TUM folders and rosbag2. Neither needs ROS."""

from cos_detector.recordings.formats import open_recording
from cos_detector.recordings.recording import PosedFrame, Recording, Topics

__all__ = ["PosedFrame", "Recording", "Topics", "open_recording"]
