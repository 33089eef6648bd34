"""Choosing the next action from the belief."""
