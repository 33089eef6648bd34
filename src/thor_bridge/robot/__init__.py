"""Drives a real differential base through one step. Imports no ROS."""
