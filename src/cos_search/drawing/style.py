"""The colours that all views share."""

import numpy as np

from cos_search.arrays import Bytes
from cos_search.drawing.scene import HEAT_LEVELS, Phase, Role

INK = "#1b2129"
ROBOT_COLOUR = "#1559d8"
GRAPH_COLOUR = "#6b7785"
GOAL_COLOUR = "#8a2be2"
ROLE_COLOURS = {
    Role.FOUND: "#0a8a35",
    Role.BEST_GUESS: "#d4007f",
    Role.LIKELIEST: "#d4007f",
    Role.CANDIDATE: "#9a3f00",
    Role.RULED_OUT: "#5f6873",
    Role.LANDMARK: "#007c89",
}
PHASE_COLOURS = {
    Phase.WAITING: GRAPH_COLOUR,
    Phase.SEARCHING: INK,
    Phase.FOUND: ROLE_COLOURS[Role.FOUND],
    Phase.FAILED: "#c41616",
}
# From the faintest belief that is shown to the strongest. No map has walls of such colours.
HEAT_COLOURS = ("#ffe92e", "#ffc814", "#ff8c14", "#ff2a1a")
HEAT_OPACITY = 0.3, 0.85
WEDGE_OPACITY = 0.22


def rgb(colour: str) -> tuple[int, int, int]:
    """From #rrggbb."""
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def _heat_palette() -> Bytes:
    shares, stops = np.linspace(0, 1, HEAT_LEVELS), np.linspace(0, 1, len(HEAT_COLOURS))
    channels = [np.interp(shares, stops, each) for each in np.transpose([*map(rgb, HEAT_COLOURS)])]
    ramp = np.column_stack([*channels, 255 * np.linspace(*HEAT_OPACITY, HEAT_LEVELS)])
    return np.vstack([np.zeros(4), ramp]).round().astype(np.uint8)


HEAT_PALETTE = _heat_palette()
"""(HEAT_LEVELS + 1, 4) the RGBA of each level."""
