# One object that the detector has reported as a class, in a search that is remembered.
geometry_msgs/PoseStamped pose  # In the map's frame, and stamped with the time of the answer.
float64 age          # Seconds of wall time since its last report.
float64 chance       # That it is of that class and still there. Misses lower it, and age alone does not.
float64 chance_then  # The same, at the end of the last search that reported it.
sensor_msgs/CompressedImage photo  # A JPEG of it with its box. Empty if there is none.
