"""Aspects: the eight sides that a place can be seen from.

What hides an object from one viewpoint mostly hides it from the next, so an object is taken to
be either exposed or hidden for a whole aspect. Looking again from the same side therefore tells
less than looking from a new one.
"""

from cos_search.jit import inline

ASPECTS = 8
_TAN_HALF_SECTOR = 0.41421356


@inline
def octant(dx: float, dy: float) -> int:
    """The heading, 0 to 7 anticlockwise from +x, nearest to a direction.

    For the direction from the camera to a cell's centre, this is the cell's aspect.
    """
    # Arithmetic in place of branches, which the processor could not predict.
    from_axis = (abs(dy) > _TAN_HALF_SECTOR * abs(dx)) + (abs(dx) <= _TAN_HALF_SECTOR * abs(dy))
    from_east = from_axis + (dx < 0) * (4 - 2 * from_axis)
    return (from_east - (dy < 0) * 2 * from_east) & 7
