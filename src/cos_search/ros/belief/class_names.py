"""The config's name for what a detector calls a class, which may be a number."""

import re

from rcl_interfaces.msg import ParameterDescriptor
from vision_msgs.msg import LabelInfo

from cos_search import Config, InputError
from cos_search.names import canonical
from cos_search.ros.common.runtime import BaseNode

_NUMBER = re.compile(r"\s*(-?\d{1,9})(\.0*)?\s*")


class ClassNames:
    """Numbers are named by `class_names` or `label_info`, and never by a guess at the data set."""

    def __init__(self, config: Config, given: list[str]) -> None:
        self._known = set(map(canonical, [*config.detector.classes, *config.learned]))
        self._aliases = {canonical(key): name for key, name in config.detector.aliases.items()}
        self._given, self._announced = dict(enumerate(given)), dict[int, str]()

    def on_labels(self, labels: LabelInfo) -> None:
        """Take in the names that the detector announces."""
        self._announced = {each.class_id: each.class_name for each in labels.class_map}

    def name(self, class_id: str) -> str:
        """`class_id` itself, if nothing names it."""
        if not self.knows(class_id) and (number := _NUMBER.fullmatch(class_id)):
            key = int(number[1])
            class_id = self._given.get(key) or self._announced.get(key) or str(key)
        # Our own detector has applied the aliases already.
        known = self.knows(class_id)
        return class_id if known else self._aliases.get(canonical(class_id), class_id)

    def knows(self, name: str) -> bool:
        """Whether the search has a use for reports of this name."""
        return canonical(name) in self._known

    def is_number(self, name: str) -> bool:
        """Whether what `name` gave is a number still."""
        return not self.knows(name) and bool(_NUMBER.fullmatch(name))

    def hide_all(self, names: list[str]) -> bool:
        """Whether there are numbers and no names for any, so that a frame can miss nothing."""
        named = self._given or self._announced or any(map(str.isdigit, self._aliases))
        return not named and any(map(self.is_number, names)) and not any(map(self.knows, names))


def class_names_parameter(node: BaseNode) -> list[str]:
    """Declare `class_names`, which is a list or text with commas, and give its names."""
    description = "The names of class ids 0, 1, 2 and so on, for a detector that sends numbers."
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter("class_names", "", descriptor).value or []
    names = value.split(",") if isinstance(value, str) else value
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise InputError(
            "The parameter class_names must list names in the order of their ids, as in "
            "'person,bicycle,car'."
        )
    return [name.strip() for name in names]
