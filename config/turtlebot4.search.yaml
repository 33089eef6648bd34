# The search config that turtlebot4.yaml names: what the search assumes, and not node parameters.
version: 1
preset: coco  # Its classes and correlations. The keys below change it.

camera:
  pitches_deg: [0]  # One pitch means a fixed camera.
  # On a robot, TF and CameraInfo replace these. The simulated robot is built from them.
  height: 0.25
  hfov_deg: 69
  vfov_deg: 42  # The 16:9 image of turtlebot4.oakd.yaml.

task:
  stand_off: 2.0  # So low a camera sees the top of a counter only from 1.8 m or more.

detector:
  threshold: 0.35  # The least score of a box. `cos-search calibrate` measures your model's rates.
