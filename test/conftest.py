"""Tests stay on this machine, but for one download of DETR."""

import os

from cos_search.ros.dds import use_image_profile

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["YOLO_OFFLINE"] = "true"
os.environ["YOLO_AUTOINSTALL"] = "false"
# Humble always checks the types of a message's fields, and later releases only when asked.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
# Tests run side by side, so a library's own threads would only take turns.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Fast DDS reads its profile at a process's first node, whichever test makes that. Without ours, a
# later test in the same worker loses the camera images that it sends.
use_image_profile()
