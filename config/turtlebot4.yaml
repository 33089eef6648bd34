# Node parameters for a stock TurtleBot 4, searched from a laptop.
# docs/how-to/turtlebot4.md has the steps.
# They have driven only the simulated robot.
/**:
  ros__parameters:
    config: turtlebot4.search.yaml  # A path counts from this file's folder.
    robot_radius: 0.189  # Its Nav2's on Jazzy, so that both agree on the gaps. Humble's is 0.175.
    enable_stamped_cmd_vel: true  # On Jazzy, unlike Nav2's own default. False on Humble.

/**/bridge:
  ros__parameters:
    max_linear_speed: 0.25
    heartbeat_timeout: 2.5  # Rides out a short gap in Wi-Fi, and stops that much later.

/**/detector:
  ros__parameters:
    image_transport: compressed  # Colour and depth both cross the Wi-Fi.
    depth_transport: compressedDepth  # `auto` could turn to raw while the camera is off.
    slop: 0.05  # Half a frame: colour and depth come from separate sensors.

/**/belief:
  ros__parameters:
    camera_timeout: 5.0
    transform_timeout: 3.0

/**/planner:
  ros__parameters:
    silence_timeout: 4.0
