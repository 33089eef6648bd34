# A find that the user has turned down.
string target
geometry_msgs/Point position  # In the map's frame.
