"""What a planner answers."""

from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from cos_search.belief.snapshot import Snapshot
from cos_search.models.actions import Action
from cos_search.models.geometry import Pose


class Subgoal(Enum):
    """The choices of the high-level COS-POMDP."""

    NAVIGATE = "navigate"
    SEARCH = "search locally"
    DONE = "done"


@dataclass(frozen=True)
class Decision:
    """The next action, and what it is for."""

    action: Action
    next_pose: Pose
    """Where the action should leave the camera."""
    subgoal: Subgoal
    destination: Pose
    """The viewpoint that the subgoal ends at."""


class Planner(Protocol):
    """Chooses one action at a time, and takes each to have been tried before the next call."""

    def plan(self, belief: Snapshot) -> Decision:
        """The next action."""
        ...
