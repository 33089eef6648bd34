# The camera as the search models it.
float64 height  # Metres above the floor.
float64 hfov_deg
float64 vfov_deg
float64[] pitches_deg  # The tilts that it can take.
