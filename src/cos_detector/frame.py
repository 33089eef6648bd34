"""The types that a detector takes and gives, at their public address."""

from cos_search.imaging.frame import Box, Colour, Depth, Frame, Intrinsics

__all__ = ["Box", "Colour", "Depth", "Frame", "Intrinsics"]
