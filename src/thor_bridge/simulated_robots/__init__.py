"""The simulators behind a robot's topics and actions. None of this runs on a real robot."""
