"""A search over a recording, with no robot and no map."""
