"""The ROS 2 layer: the belief and planner nodes, what nodes share, a client, and the interfaces."""
