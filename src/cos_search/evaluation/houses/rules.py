"""The robot and the detector of the benchmark in houses."""

from dataclasses import dataclass, replace
from pathlib import Path

from cos_search.belief.targets import MAX_TARGETS
from cos_search.config import Config, read_settings
from cos_search.errors import InputError, naming
from cos_search.files import read_yaml
from thor_bridge.embedded.flaws import Flaws

MAX_STEPS = 700
_LENS = {"hfov_deg": 69, "vfov_deg": 55}
CAMERAS = {
    "standard": {**_LENS, "height": 1.2, "pitches_deg": [15]},
    "turtlebot": {**_LENS, "height": 0.25, "pitches_deg": [0]},
}
TOLD_RATES = Path(__file__).with_name("told.yaml")


@dataclass(frozen=True)
class Conditions:
    """What all the trials of a run share."""

    config: Config
    camera: str = "standard"
    detector: tuple[str, ...] = ("told",)
    absent: bool = False
    """Whether the target is taken out of the house."""
    no_map: bool = False
    """Whether the robot starts with none, and its laser reveals it."""
    targets_per_goal: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.targets_per_goal <= MAX_TARGETS:
            raise InputError(
                f"A goal takes 1 to {MAX_TARGETS} targets, not {self.targets_per_goal}. "
                "Change --targets-per-goal."
            )

    def flaws(self, *targets: str) -> Flaws:
        """Unlike in the rooms, the fooled detector gives sizes only if they are asked for."""
        return replace(Flaws.named(self.detector, targets), sizes="sizes" in self.detector)


def house_config(camera: str = "standard", changes: Path | None = None) -> Config:
    """The `coco` preset under the benchmark's rules, with a YAML file's settings laid over it."""
    told = read_yaml(TOLD_RATES)
    groups = told["groups"]
    unshifted = {"score_shift": 0}  # The simulated detector scores all classes alike.
    classes = {name: group["rates"] | unshifted for group in groups for name in group["classes"]}
    rules = {"task": {"max_steps": MAX_STEPS}, "camera": CAMERAS[camera]}
    detector = {"classes": classes, "scores": told["scores"]}
    config = Config.preset("coco").updated({**rules, "detector": detector})
    if changes is None:
        return config
    content = read_settings(changes)
    if "preset" in content:
        raise InputError(f"{changes} is laid over the houses' own config. Remove its `preset` key.")
    with naming(changes):
        return config.updated(content)
