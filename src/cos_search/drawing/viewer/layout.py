"""The panes of Rerun's viewer, and the entities that each one shows."""

import numpy as np
import rerun as rr
import rerun.blueprint as rrb

from cos_search.drawing.narration import KEY
from cos_search.drawing.stage import LABEL_HEIGHT, LINES, Stage

TIMELINE = "time"
WORLD, CAMERA, STATUS, CHANCE = "world", "camera", "status", "chance"
PHOTOS = "candidates/1", "candidates/2", "candidates/3"
MAP_TITLE = f"Yellow is unlikely, and red is likely. {KEY}"
RECORDING_TITLE = "What has been seen. The camera and its path are blue"
BACKGROUND = 20, 23, 29
# From the stage's centre to the eye, in heights of the stage: from above, and a little south.
TO_EYE = np.array([0.0, -0.22, 1.04])


def blueprint(stage: Stage, title: str) -> rrb.Blueprint:
    """The status and the world at the left, and the camera, photographs and chance at the right."""
    centre = np.array([*stage.area.centre, LABEL_HEIGHT])
    eye = centre + TO_EYE * LINES * stage.line
    world = rrb.Spatial3DView(
        origin=WORLD,
        name=title,
        background=BACKGROUND,
        line_grid=False,
        eye_controls=rrb.EyeControls3D(position=eye, look_target=centre, eye_up=(0, 0, 1)),
    )
    photos = [
        rrb.Spatial2DView(origin=path, name=f"Photo {number}")
        for number, path in enumerate(PHOTOS, 1)
    ]
    endless = rr.TimeRangeBoundary.infinite()
    chance = rrb.TimeSeriesView(
        origin=CHANCE,
        name="Chance of the best guess, %",
        axis_x=rrb.TimeAxis(view_range=rr.TimeRange(endless, endless)),
        axis_y=rrb.ScalarAxis(range=(-3, 105)),
    )
    left = rrb.Vertical(
        rrb.TextDocumentView(origin=STATUS, name="Status"), world, row_shares=[1, 5.5]
    )
    right = rrb.Vertical(
        rrb.Spatial2DView(origin=CAMERA, name="Camera, and what the detector reports"),
        rrb.Horizontal(*photos),
        chance,
        row_shares=[2.4, 1.2, 1.2],
    )
    return rrb.Blueprint(
        rrb.Horizontal(left, right, column_shares=[3, 2]),
        rrb.BlueprintPanel(state="collapsed"),
        rrb.SelectionPanel(state="collapsed"),
        rrb.TimePanel(state="collapsed", timeline=TIMELINE),
    )
