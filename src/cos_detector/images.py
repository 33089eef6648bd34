"""The readers of image files, at their public address."""

from cos_search.imaging.images import read_colour, read_depth

__all__ = ["read_colour", "read_depth"]
