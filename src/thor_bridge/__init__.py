"""What moves the camera and reports what it sees: the simulators and their ROS 2 bridge."""
