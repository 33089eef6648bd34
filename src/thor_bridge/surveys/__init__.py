"""The simulators' rooms and houses, as examples to learn correlations from."""
