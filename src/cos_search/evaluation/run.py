"""One search in a simulator, and its score."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Protocol, cast

from cos_search.errors import InputError
from cos_search.evaluation.simulator import Simulator
from cos_search.models import reward
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Pose
from cos_search.outcome import Progress

if TYPE_CHECKING:
    from cos_search.agent import Agent


class Searcher(Protocol):
    """Any method of search."""

    def observe(self, pose: Pose, detections: list[Detection], /) -> None:
        """Take in one view."""
        ...

    def act(self) -> Action:
        """The next action."""
        ...


@dataclass(frozen=True)
class Score:
    """How one episode went."""

    success: bool
    wrong_done: bool
    """Whether Done was declared where it fails. Any other failure ran out of steps or gave up."""
    steps: int
    """Actions taken, Done included."""
    shortest_path: float | None
    path: tuple[Pose, ...] = field(repr=False)

    @property
    def distance(self) -> float:
        """Metres travelled."""
        return sum((here.distance_to(there) for here, there in pairwise(self.path)), 0.0)

    @property
    def spl(self) -> float:
        """Success weighted by path length (Anderson et al., 2018), from 0 to 1."""
        if not self.success or self.shortest_path is None:
            return 0.0
        longest = max(self.distance, self.shortest_path)
        return self.shortest_path / longest if longest else 1.0

    @property
    def discounted_reward(self) -> float:
        """The paper's DR."""
        rewards = [reward.STEP] * self.steps
        if self.success or self.wrong_done:
            rewards[-1] = reward.SUCCESS if self.success else reward.FAILURE
        return sum(value * reward.DISCOUNT**step for step, value in enumerate(rewards))


def run_episode(
    simulator: Simulator,
    agent: Searcher,
    target: str,
    max_steps: int,
    on_progress: Callable[[Progress], None] | None = None,
    may_give_up: bool = False,
) -> Score:
    """Search until Done or `max_steps`. The last two arguments need an `Agent`."""
    if not isinstance(target, str):
        raise InputError(
            "run_episode scores one target. For a list, call observe and act yourself."
        )
    path = [simulator.pose]
    steps, declared = 0, False
    while steps < max_steps and not declared:
        agent.observe(simulator.pose, simulator.detect())
        action = agent.act()
        steps += 1
        if on_progress:
            on_progress(_progress(steps, cast("Agent", agent)))
        declared = action is Action.Done
        if may_give_up and cast("Agent", agent).exhausted:
            break
        if not declared:
            simulator.step(action)
            path.append(simulator.pose)
    success = declared and simulator.succeeded(target)
    wrong_done = declared and not success
    return Score(success, wrong_done, steps, simulator.shortest_path(target), tuple(path))


def _progress(step: int, agent: "Agent") -> Progress:
    belief = agent.belief.snapshot()
    subgoal = agent.decision.subgoal.value if agent.decision else ""
    return Progress(step, subgoal, belief.pose, belief.best_guess, belief.confidence)
