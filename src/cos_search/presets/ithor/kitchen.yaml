# iTHOR kitchens. The rates are those of the YOLOv5 in Zheng et al., "Towards Optimal
# Correlational Object Search" (ICRA 2022): three targets, then the landmarks.
version: 1
task:
  strict: true
belief:
  exposure: [0.995, 0.99, 0.98, 0.7]  # in the training rooms, most targets show from every side
  open_floor: 0.03  # the map of reachable places leaves out all furniture
detector:
  classes:
    Bowl: {tp: 0.606, fp: 0.115, range: 1.75}
    Knife: {tp: 0.377, fp: 0.087, range: 1.68}
    PepperShaker: {tp: 0.381, fp: 0.094, range: 1.43}
    LightSwitch: {tp: 0.900, fp: 0.039, range: 2.57}
    Microwave: {tp: 0.753, fp: 0.056, range: 2.31}
    StoveKnob: {tp: 0.828, fp: 0.056, range: 2.00}
    Lettuce: {tp: 0.986, fp: 0.003, range: 1.98}
    Plate: {tp: 0.606, fp: 0.032, range: 1.90}
