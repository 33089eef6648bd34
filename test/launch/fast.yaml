/**/robot:
  ros__parameters:
    time_scale: 4.0
