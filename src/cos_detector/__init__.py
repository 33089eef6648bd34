"""Seeing: YOLO back ends, boxes to 3D, and making and calibrating a detector."""
