"""The belief over the target's place."""

from cos_search.belief.posterior import Belief

__all__ = ["Belief"]
