"""Other ways to search, which the benchmark compares with the default."""
