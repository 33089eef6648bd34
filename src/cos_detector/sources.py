"""Telling the name of a model on the Hugging Face hub from a path."""

import re
from pathlib import Path

# An owner, and a name that does not end as a file does. The launch files have a copy.
HUB_NAME = re.compile(r"(?!.*\.[A-Za-z]+\Z)\w[\w-]{0,95}/\w[\w.-]{0,95}", re.ASCII)


def is_hub_name(source: str | Path) -> bool:
    """Whatever starts with a folder that is here is a path, so a slip in it stays offline."""
    return bool(HUB_NAME.fullmatch(str(source))) and not Path(source).parent.is_dir()
