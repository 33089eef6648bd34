"""The world as the search sees it: poses, places, sensors, correlations and rewards."""
