"""Ways in which a simulated detector can be more like a real one. The paper's has none of them."""

from collections.abc import Iterable
from dataclasses import dataclass

from cos_search.names import resolve

KINDS = ("told", "scores", "sizes", "fooled", "worse")


@dataclass(frozen=True)
class Flaws:
    """The default is the told detector, which errs at exactly the config's rates."""

    scores: bool = False
    sizes: bool = False
    lookalikes_of: tuple[str, ...] = ()
    """The classes that some small objects keep being taken for."""
    true_reports: float = 1.0
    """A factor on the config's TP."""
    false_reports: float = 1.0
    """A factor on its FP."""

    @staticmethod
    def named(kinds: Iterable[str], targets: Iterable[str]) -> "Flaws":
        """Some of `KINDS` together. The fooled detector gives scores and sizes too."""
        chosen = {resolve(kind, KINDS, "kind of detector") for kind in kinds if kind.strip()}
        fooled, worse = "fooled" in chosen, "worse" in chosen
        return Flaws(
            scores=fooled or "scores" in chosen,
            sizes=fooled or "sizes" in chosen,
            lookalikes_of=tuple(targets) if fooled else (),
            true_reports=0.5 if worse else 1.0,
            false_reports=2.0 if worse else 1.0,
        )
