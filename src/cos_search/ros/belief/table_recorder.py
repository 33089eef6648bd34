"""The belief node's table of the objects that each search has confirmed."""

from cos_search import InputError
from cos_search.belief.targets import Beliefs
from cos_search.learning.confirmed import confirmed
from cos_search.learning.table_writer import Entry, add_scene, check_table
from cos_search.ros.common.runtime import BaseNode


class TableRecorder:
    """A table that cannot be written is named in the log, and stops no search."""

    def __init__(self, node: BaseNode) -> None:
        self._file = node.text_parameter(
            "table_file", "", "A CSV file to add each search's objects to, for cos-search learn."
        )
        self._log = node.get_logger()
        self._last: tuple[str, Entry] | None = None
        try:
            if self._file:
                check_table(self._file)
        except InputError as error:
            self._log.error(str(error))

    def keep(self, search_id: str, beliefs: Beliefs) -> None:
        """A search that has been resumed under the same id stays one scene."""
        if not self._file:
            return
        earlier = self._last[1] if self._last and self._last[0] == search_id else None
        verified = [name for name, belief in beliefs.each.items() if belief.verifying]
        objects = confirmed(beliefs.sought[0].objects, beliefs.sought[0].config, verified)
        try:
            entry = add_scene(self._file, objects, replacing=earlier)
        except InputError as error:
            self._log.error(f"This search's objects are not saved. {error}")
            return
        self._last = (search_id, entry) if entry.written else None
        self._log.info(entry.describe(self._file))
