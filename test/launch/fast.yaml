/**:
  ros__parameters:
    # Deadlines are wall time, and a busy computer must not pass for a fault.
    startup_timeout: 400.0
    belief_timeout: 60.0
    camera_timeout: 60.0
    heartbeat_timeout: 60.0
    silence_timeout: 60.0
    transform_timeout: 60.0

/**/robot:
  ros__parameters:
    time_scale: 4.0
