# A part of the place that no view has cleared.
geometry_msgs/Point position  # In the map's frame.
float64 share                 # The chance, before the search, that the target would be there.
string reason                 # Such as "too high for the camera".
