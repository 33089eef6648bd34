"""The floor: map files, the grid of cells and waypoints, and lines of sight."""
