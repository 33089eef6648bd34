# Where the camera is and where it looks, in the map frame. Positive pitch looks down.
float64 x
float64 y
float64 yaw
float64 pitch
