# For depthai_ros_driver 2 on a TurtleBot 4, Standard or Lite: colour, and depth aligned to it, at
# 640 x 360. The stock file gives only a small preview.
# docs/how-to/turtlebot4.md says where this one goes.
# Its keys were checked against the driver's source. It has not been run on a camera.
/oakd:
  ros__parameters:
    camera:
      i_pipeline_type: RGBD
      i_nn_type: none  # The search has its own detector.
      i_enable_imu: false
      i_enable_ir: false  # True lights the Pro's dot projector, for depth on bare walls.

    rgb:
      i_publish_topic: true
      i_fps: 10.0  # The Raspberry Pi compresses every frame.
      # A third of the sensor's 1920 x 1080. A smaller width and height alone would not scale it.
      i_set_isp_scale: true
      i_isp_num: 1
      i_isp_den: 3
      i_width: 640
      i_height: 360
      # For whatever already uses the stock preview.
      i_enable_preview: true
      i_preview_size: 250

    stereo:
      i_align_depth: true  # Depth then has the colour image's size and frame.

    # Both models have 400P, and it measures nearer than a larger image does.
    left:
      i_fps: 10.0
      i_resolution: 400P
    right:
      i_fps: 10.0
      i_resolution: 400P
