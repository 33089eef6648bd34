"""What one search has had to assume or do without, for the log and for its result."""

from collections.abc import Callable


class Caveats:
    """At most one sentence on each subject. Each subject is logged once in a search."""

    def __init__(self, warn: Callable[[str], object]) -> None:
        self._warn = warn
        self._sentences: dict[str, str] = {}

    def __str__(self) -> str:
        return " ".join(filter(None, self._sentences.values()))

    def note(self, subject: str, sentence: str) -> None:
        """An empty sentence takes back the one before it."""
        if sentence and subject not in self._sentences:
            self._warn(sentence)
        if sentence or subject in self._sentences:
            self._sentences[subject] = sentence

    def clear(self) -> None:
        """For a new search."""
        self._sentences = {}
