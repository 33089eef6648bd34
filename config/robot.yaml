# Defaults of robot.launch.py, and of sim.launch.py with a map.
# docs/reference/parameters.md lists every parameter.
# To change some, name a file that holds only those in params_file:=, as turtlebot4.yaml does.
/**:
  ros__parameters:
    config: coco  # A preset, or a search config's file.
    robot_radius: 0.2  # Metres. Take the costmap's.
    base_frame: base_link

/**/bridge:
  ros__parameters:
    # These limit primitive steps. Nav2 drives at its own speeds.
    max_linear_speed: 0.2  # m/s
    max_angular_speed: 1.0  # rad/s
    use_scan: true  # False steps with no obstacle check.
    heartbeat_timeout: 1.5  # Seconds without the planner, after which the base is stopped.

/**/detector:
  ros__parameters:
    # YOLO weights or a Hugging Face model. With none, your own detector must publish `detections`.
    model: ""
    verifier: ""  # A stronger model for a second opinion, such as facebook/detr-resnet-50.
    image_transport: raw  # `compressed` spares a wireless link.
    slop: 0.02  # Seconds by which the stamps of colour and depth may differ.

/**/belief:
  ros__parameters:
    camera_timeout: 2.0  # Seconds. Raise it for a model that takes over a second a frame.
    memory_half_life: 1800.0  # Seconds in which what was seen loses half its weight.
    memory_file: ""  # Name one to remember across restarts.

/**/planner:
  ros__parameters:
    motion: nav2  # Or `primitive`, where the bridge drives cmd_vel.
    motion_timeout: 30.0  # Seconds for a step to end, or for a drive to gain ground.
