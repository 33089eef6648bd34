# A worked example: a robot like a TurtleBot 4, with a round base and a low, fixed RGB-D camera.
# It has driven only the simulated robot. docs/launch.md gives the command.
/**:
  ros__parameters:
    config: turtlebot4.search.yaml  # A path counts from this file's folder.
    robot_radius: 0.22  # As in Nav2's costmaps, so that both agree on which gaps are open.
    enable_stamped_cmd_vel: true  # False if `ros2 topic type /cmd_vel` gives Twist.

/**/bridge:
  ros__parameters:
    max_linear_speed: 0.25
    heartbeat_timeout: 2.5  # Rides out a short gap in Wi-Fi, and stops that much later.

/**/detector:
  ros__parameters:
    image_transport: compressed  # The detector runs on a laptop, over Wi-Fi.
    slop: 0.05  # Colour and depth come from separate sensors.

/**/belief:
  ros__parameters:
    camera_timeout: 5.0
    transform_timeout: 3.0

/**/planner:
  ros__parameters:
    silence_timeout: 4.0
