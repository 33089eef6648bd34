"""A trial in a house, and its result."""

from dataclasses import dataclass
from enum import Enum
from typing import Annotated, Any, NamedTuple

from pydantic import Field, field_validator, model_validator

from cos_search.evaluation.episodes import Name
from cos_search.models.settings import Probability, Settings

Amount = Annotated[float, Field(ge=0)]
SEPARATOR = ", "


@dataclass(frozen=True)
class Episode:
    """One target or several in one house, from one start."""

    house: int
    """Its number in the file, from 1."""
    target: Name
    """Several have `SEPARATOR` between them."""
    seed: int

    @property
    def targets(self) -> list[str]:
        """In the order in which they are asked for."""
        return self.target.split(SEPARATOR)


class Trial(NamedTuple):
    """One method on one episode."""

    method: str
    episode: Episode


class Outcome(Enum):
    """How a trial ended."""

    FOUND = "found"
    WRONG = "wrong"
    GAVE_UP = "gave up"
    LIMIT = "limit"


class Row(Settings):
    """The result of a trial."""

    method: str
    house: int
    target: str
    seed: int
    success: bool
    steps: Annotated[int, Field(ge=1)]
    distance: Amount
    shortest_path: Amount | None
    """None if the target is absent, or if there are several."""
    spl: Probability
    confidence: Probability
    """Of the best guess at the end, and the least of them for several targets."""
    step_mean_ms: Amount
    step_p95_ms: Amount
    targets_found: Annotated[int, Field(ge=0)]
    outcome: Outcome
    """Last, because a row that was cut short in a number could pass for a whole one."""

    @model_validator(mode="before")
    @classmethod
    def _from_version_1(cls, cells: Any) -> Any:
        """It had one target, and so no count."""
        return {"targets_found": int(cells.get("outcome") == Outcome.FOUND.value), **cells}

    @field_validator("shortest_path", mode="before")
    @classmethod
    def _blank_is_none(cls, cell: Any) -> Any:
        return None if cell == "" else cell

    @model_validator(mode="after")
    def _check_outcome(self) -> "Row":
        if self.success != (self.outcome is Outcome.FOUND):
            raise ValueError("give the outcome found for a success, and another for a failure")
        missed = len(self.trial.episode.targets) - self.targets_found
        if missed < 0 or self.success != (missed == 0):
            raise ValueError("count every target as found for a success, and fewer for a failure")
        return self

    @property
    def trial(self) -> Trial:
        """What was run."""
        return Trial(self.method, Episode(self.house, self.target, self.seed))
