"""The ROS interface packages, and building those that are missing. Imports no ROS."""
