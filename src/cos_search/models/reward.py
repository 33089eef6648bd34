"""The reward of the COS-POMDP."""

from cos_search.jit import inline

SUCCESS = 100.0
FAILURE = -100.0
STEP = -1.0
DISCOUNT = 0.95


@inline
def discounted_return(steps: float, final_reward: float, discount: float) -> float:
    """The value of taking `steps` moves and then earning `final_reward`."""
    remaining: float = discount**steps
    return STEP * (1 - remaining) / (1 - discount) + remaining * final_reward
