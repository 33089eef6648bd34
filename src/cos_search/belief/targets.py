"""The beliefs of a search for one target or several."""

from collections.abc import Iterable, Mapping

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.history import History
from cos_search.belief.memory import Memory
from cos_search.belief.posterior import Belief
from cos_search.belief.scope import Area, Scope
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.maps.grid import Grid
from cos_search.models.correlation import Correlation
from cos_search.models.geometry import Pose

MAX_TARGETS = 8


def target_names(targets: str | Iterable[str], config: Config) -> tuple[str, ...]:
    """The config's spelling of one class or of several, each once."""
    given = list(targets) if isinstance(targets, Iterable) else [targets]
    if isinstance(targets, str):
        given = [targets]
    if len(given) > MAX_TARGETS:
        raise InputError(
            f"A search takes at most {MAX_TARGETS} targets, not {len(given)}. "
            "Split the list over several searches."
        )
    if not (given and all(isinstance(name, str) for name in given)):
        raise InputError("Name the target by its class, such as cup, or give a list of classes.")
    return tuple(dict.fromkeys(map(config.class_name, given)))


class Beliefs:
    """One `Belief` for each target, on shared evidence. Given the views they are independent.

    `correlations` holds those of each target. One that it lacks takes the learned ones.
    """

    def __init__(
        self,
        grid: Grid,
        targets: str | Iterable[str],
        config: Config,
        correlations: Mapping[str, Mapping[str, Correlation] | None] | None = None,
        seed: int = 0,
        memory: Memory | None = None,
        area: Area | None = None,
        kind: type[Belief] = Belief,
    ) -> None:
        names, history = target_names(targets, config), History(grid, config, memory)
        self.each = {
            name: kind(
                grid, name, config, (correlations or {}).get(name), seed, None, area, history
            )
            for name in names
        }
        self.sought = list(self.each.values())
        """Those that have not been found."""
        history.lay_out(grid)
        self._history = history
        self.observe, self.take_up = history.observe, history.take_up

    def retire(self, name: str) -> None:
        """A target has been found."""
        self.sought = [each for each in self.sought if each.target != name]

    def take_over(self, earlier: "Beliefs") -> None:
        """Go on with all that another search has seen, in place of any own views."""
        self._history.take_over(earlier._history)
        for each in self.each.values():
            each.confine(each.scope)

    def confine(self, scope: Scope) -> None:
        """Look only there from now on, and keep all the evidence."""
        for each in self.each.values():
            each.confine(scope)

    def glance(self) -> tuple[Pose, Floats]:
        """As `Belief.glance`, with the candidates of all that are sought."""
        poses, chances = zip(*(each.glance() for each in self.sought), strict=True)
        return poses[0], np.concatenate(chances)

    def snapshots(self) -> list[Snapshot]:
        """Of those that are sought. They share the planner's time, so each has fewer hypotheses."""
        return [each.snapshot(share=len(self.sought) ** -0.5) for each in self.sought]
