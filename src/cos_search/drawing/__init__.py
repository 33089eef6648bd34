"""Showing a search. `scene` describes a moment of it, and RViz, Rerun and the GIF draw that."""
