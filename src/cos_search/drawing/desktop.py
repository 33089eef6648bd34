"""Starting a program that has a window."""

import os
from pathlib import Path


def desktop_environment() -> dict[str, str]:
    """Ours, less what importing OpenCV sets. That points any Qt program at OpenCV's own Qt."""
    return {
        name: value
        for name, value in os.environ.items()
        if not (name.startswith("QT_") and "cv2" in Path(value).parts)
    }
