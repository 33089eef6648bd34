"""Other people's maps, recordings, houses and weights. Tests on them skip without the files."""

from pathlib import Path

DATA = Path(__file__).parents[2] / "shared/data"
