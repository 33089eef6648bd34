"""Colour and depth images, as every layer above takes them. Imports no ROS."""
