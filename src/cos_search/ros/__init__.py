"""The ROS 2 layer: conversions, the belief and planner nodes, and a client."""
