"""Seeing: YOLO back ends, boxes to 3D, and making and calibrating a detector."""

from cos_detector.detector import Detector
from cos_detector.frame import Box

__all__ = ["Box", "Detector"]
