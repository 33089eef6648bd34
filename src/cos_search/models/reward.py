"""The reward of the COS-POMDP."""

SUCCESS = 100.0
FAILURE = -100.0
STEP = -1.0
DISCOUNT = 0.95


def never_found(discount: float) -> float:
    """The value of moving for ever."""
    return STEP / (1 - discount)
