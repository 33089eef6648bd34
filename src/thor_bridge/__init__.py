"""What moves the camera: a real robot's base, the simulators, and the bridge node before them."""
