"""The detector as a ROS 2 node."""
