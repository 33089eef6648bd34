# The camera as the search models it.
float64 height  # Metres above the floor.
float64 hfov_deg
float64 vfov_deg
float64[] pitches_deg  # The tilts that it can take.
float64 forward  # Metres ahead of the point that the robot turns about.
float64 left
float64 yaw_deg  # How far it looks to the left of straight ahead.
uint32 width  # Pixels across the image.
