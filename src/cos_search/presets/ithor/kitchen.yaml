# iTHOR kitchens. The rates are those of the YOLOv5 in Zheng et al., "Towards Optimal
# Correlational Object Search" (ICRA 2022): three targets, then the landmarks.
version: 1
task:
  strict: true
belief:
  exposure: [0.995, 0.99, 0.98, 0.7]  # in the training rooms, most targets show from every side
  open_floor: 0.03  # the map of reachable places leaves out all furniture
  lookalikes: 8  # the rooms are cluttered
  identify_by_place: true  # every episode has its target, and the rooms are much alike
detector:
  # Each size spans the instances in the training rooms, with 15% to spare.
  classes:
    Bowl: {tp: 0.606, fp: 0.115, range: 1.75, size: [0.16, 0.35]}
    Knife: {tp: 0.377, fp: 0.087, range: 1.68, size: [0.26, 0.37]}
    PepperShaker: {tp: 0.381, fp: 0.094, range: 1.43, size: [0.10, 0.23]}
    LightSwitch: {tp: 0.900, fp: 0.039, range: 2.57, size: [0.10, 0.25]}
    Microwave: {tp: 0.753, fp: 0.056, range: 2.31, size: [0.53, 0.85]}
    StoveKnob: {tp: 0.828, fp: 0.056, range: 2.00, size: [0.05, 0.12]}
    Lettuce: {tp: 0.986, fp: 0.003, range: 1.98, size: [0.19, 0.33]}
    Plate: {tp: 0.606, fp: 0.032, range: 1.90, size: [0.20, 0.42]}
