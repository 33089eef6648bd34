# An object that the detector has reported as the target's class.
geometry_msgs/Point position  # In the map's frame.
float64 chance                # Probability that it is of that class.
