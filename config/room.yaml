# Defaults of sim.launch.py and ai2thor.launch.py in an iTHOR room. To change some, name a file that
# holds only those in params_file:=. docs/reference/parameters.md lists every parameter.
/**:
  ros__parameters:
    seed: 0
    robot_radius: 0.0  # A room's map is already shrunk by the robot's radius.

/**/bridge:
  ros__parameters:
    scene: FloorPlan1
    step_duration: 1.0  # Seconds, so that the eye can follow. 0 is as fast as can be.
    ground_truth: false  # True reports all that is visible, with no errors.

/**/belief:
  ros__parameters:
    camera_timeout: 30.0  # Unity can pause for long.

/**/planner:
  ros__parameters:
    motion: primitive  # A room has no Nav2.
    belief_timeout: 30.0
