"""The belief node."""
