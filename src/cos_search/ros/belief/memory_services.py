"""The belief node's memory: its parameters, its file and its services."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from std_srvs.srv import Trigger

from cos_search import InputError, Memory
from cos_search.ros.common.runtime import BaseNode


class MemoryServices:
    """`on_replaced` is called when a service has cleared or loaded the memory."""

    def __init__(self, node: BaseNode, on_replaced: Callable[[], None]) -> None:
        half_life = node.number_parameter(
            "memory_half_life",
            1800.0,
            (0.0, 1e9),
            "Seconds in which remembered evidence loses half its weight. 0 remembers nothing.",
        )
        self._file = node.text_parameter("memory_file", "", "Where the memory outlasts the node.")
        self.memory = Memory(half_life) if half_life else None
        self._log, self._on_replaced = node.get_logger(), on_replaced
        self._unreadable = False
        if self.memory is not None and self._file and Path(self._file).expanduser().exists():
            self._try(self._read)
        elif self.memory is not None and self._file:
            self._log.info(f"The memory starts empty, as there is no {self._file} yet.")
        for name, job in (("clear", self._clear), ("save", self._save), ("load", self._load)):
            node.create_service(Trigger, f"memory/{name}", partial(self._serve, job))

    def keep(self) -> None:
        """Save the memory, if it has a file."""
        if self.memory is not None and self._file:
            self._try(self._save)

    def note_floor(self, z: float) -> None:
        """Take in where the floor lies in the map's frame."""
        if self.memory is not None:
            self.memory.floor = z

    def _serve(
        self, job: Callable[[Memory], str], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success, response.message = self._try(job)
        return response

    def _try(self, job: Callable[[Memory], str]) -> tuple[bool, str]:
        if self.memory is None:
            return job == self._clear, "There is no memory, as memory_half_life is 0."
        try:
            return True, job(self.memory)
        except InputError as error:
            self._log.error(str(error))
            return False, str(error)

    def _clear(self, memory: Memory) -> str:
        count = len(memory)
        memory.clear()
        self._on_replaced()
        self.keep()  # Or a restart would bring it all back.
        return f"Forgot {count} views."

    def _save(self, memory: Memory) -> str:
        path = self._path()
        if self._unreadable and path.exists():
            raise InputError(
                f"The memory is not saved, as {path} could not be read and would be lost. "
                "Move it away, or mend it and call memory/load."
            )
        memory.save(path)
        self._unreadable = False
        return f"Saved {len(memory)} views to {path}."

    def _load(self, memory: Memory) -> str:
        sentence = self._read(memory)
        self._on_replaced()
        return sentence

    def _read(self, memory: Memory) -> str:
        path = self._path()
        self._unreadable = True
        memory.load(path)
        self._unreadable = False
        return f"Loaded {len(memory)} views from {path}."

    def _path(self) -> Path:
        if not self._file:
            raise InputError("The memory has no file. Set the parameter memory_file.")
        return Path(self._file).expanduser()
