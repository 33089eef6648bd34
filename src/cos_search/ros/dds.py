"""The Fast DDS profile that camera images and new clients need. Imports no ROS."""

import os
import sys
from pathlib import Path

PROFILE = Path(__file__).resolve().with_name("fastdds.xml")
# Fast DDS 3 reads the first of each pair, and Fast DDS 2 (up to Jazzy) the second.
VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_LOCAL_FILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")


def use_image_profile() -> None:
    """Unless the user has a profile. It is read once, as a process makes its first node."""
    if not any(map(os.environ.get, VARIABLES)) and not any(Path(f).exists() for f in _LOCAL_FILES):
        os.environ[VARIABLES[1] if _has_fast_dds_2() else VARIABLES[0]] = str(PROFILE)


def _has_fast_dds_2() -> bool:
    """Told by its library's old name. Setting both variables would draw a warning from Kilted."""
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    return any(Path(prefix, "lib/libfastrtps.so").exists() for prefix in prefixes)
