"""The demo's search in one process, described step by step for the views."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cos_detector.photograph import photograph
from cos_search import Config
from cos_search.arrays import Floats
from cos_search.cli.demo.agent import DemoAgent
from cos_search.cli.demo.show import Show
from cos_search.drawing import narration, shapes
from cos_search.drawing.album import Album, quality_of
from cos_search.drawing.animation import Shot
from cos_search.drawing.beliefs import belief_scene
from cos_search.drawing.scene import Mark, Role, Scene
from cos_search.evaluation.simulator import CameraSimulator
from cos_search.imaging.frame import Colour
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Pose
from cos_search.outcome import Outcome

IMAGE_WIDTH = 240
# Of a longer search, an animation keeps only the first steps and the last.
MAX_SHOTS = 200


class WatchedAgent(DemoAgent):
    """Searches as any agent does, and gives `show` each step. It never acts on the colour."""

    def __init__(
        self,
        world: CameraSimulator,
        target: str,
        config: Config,
        seed: int,
        show: Show,
    ) -> None:
        super().__init__(world, target, config, seed)
        self._show, self._shots, self._camera = show, show.shots, config.camera
        wide, tall = config.camera.frustum(0, 0)[4:]
        self._size = IMAGE_WIDTH, round(IMAGE_WIDTH * min(max(tall / wide, 0.25), 2))
        self._trail, self._album, self._scene = shapes.Trail(), Album(b""), Scene()
        self._view: tuple[Pose, list[Detection]] = world.pose, []
        self._saw = "", False

    def observe(
        self, pose: Pose, detections: Iterable[Detection], depth: Floats | None = None
    ) -> None:
        self._view = pose, (detections := list(detections))
        before = None if self._shots is None else self.belief.marginal()
        super().observe(pose, detections, depth)
        if before is not None:
            belief, after = self.belief.snapshot(), self.belief.marginal()
            grid = self.belief.region.grid
            self._saw = narration.describe_view(belief, detections, grid, before, after)

    def act(self) -> Action:
        action = super().act()
        self._scene = self._describe()
        grid = self.belief.region.grid
        self._show.take(self._scene, growing := grid if grid.growth else None)
        if self._shots is not None:
            del self._shots[MAX_SHOTS - 1 :]
            self._shots.append(Shot(self._scene, *self._saw, growing))
        return action

    def end(self, outcome: Outcome) -> None:
        """Show how the search ended. In an animation, that takes the place of the last step."""
        target, place = self.belief.target, outcome.position
        finds = (
            [Mark(Role.FOUND, target, place, outcome.confidence)] if outcome.found and place else []
        )
        caption = narration.ended(target, outcome.found, outcome.message)
        scene = replace(self._scene, caption=caption, goal=None).with_finds(finds)
        self._show.take(scene)
        if self._shots:
            self._shots[-1] = replace(self._shots[-1], scene=scene)

    def _describe(self) -> Scene:
        assert self.decision is not None
        (pose, detections), target, decision = self._view, self.belief.target, self.decision
        image = self._world.render(self._size).colour
        self._trail.add((pose.x, pose.y, 0.0))
        self._take_photos(image, pose)
        rows = np.reshape([(*c.position, c.chance) for c in self.belief.candidates()], (-1, 4))
        doing = narration.describe_decision(target, decision, (pose, self._camera), rows)
        return replace(
            belief_scene(self.belief, self._album.photo),
            caption=narration.searching(target, doing, self._steps),
            robot=pose,
            path=self._trail.points(),
            frustum=shapes.frustum(self._camera, pose),
            goal=None if decision.action is Action.Done else decision.destination,
            image=image,
            boxes=shapes.boxes_around(detections, self._camera, pose, self._size),
        )

    def _take_photos(self, image: Colour, pose: Pose) -> None:
        for candidate in filter(self._album.wants, self.belief.candidates()):
            place = candidate.report and candidate.report.position
            reports = [each for each in self._view[1] if each.position == place][:1]
            for box in shapes.boxes_around(reports, self._camera, pose, self._size):
                photo = photograph(image, box, f"Step {self._steps}")
                self._album.offer(candidate.track, quality_of(candidate), photo)
