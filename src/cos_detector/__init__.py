"""Seeing: YOLO back ends, boxes to 3D, the verifier, recordings, and the detector node."""

from cos_detector.detector import Detector
from cos_search.imaging.frame import Box

__all__ = ["Box", "Detector"]
