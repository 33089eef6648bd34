# With no detector errors and steps to spare, a search needs no luck.
/**:
  ros__parameters:
    config: room.search.yaml
    ground_truth: true
    step_duration: 0.0
