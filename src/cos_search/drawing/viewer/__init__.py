"""A search in Rerun's viewer. Only `stream` and `gate` import without the `view` extra."""
