# iTHOR living rooms. The rates are those of the YOLOv5 in Zheng et al., "Towards Optimal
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
    Television: {tp: 0.853, fp: 0.052, range: 2.59, size: [0.83, 1.51]}
    RemoteControl: {tp: 0.696, fp: 0.045, range: 1.93, size: [0.17, 0.29]}
    CreditCard: {tp: 0.429, fp: 0.043, range: 1.48, size: [0.08, 0.14]}
    FloorLamp: {tp: 0.717, fp: 0.051, range: 3.44, size: [1.50, 2.40]}
    Painting: {tp: 0.852, fp: 0.040, range: 3.18, size: [0.33, 2.04]}
    LightSwitch: {tp: 0.806, fp: 0.015, range: 3.10, size: [0.10, 0.25]}
    HousePlant: {tp: 0.829, fp: 0.039, range: 3.00, size: [0.34, 1.25]}
    Pillow: {tp: 0.674, fp: 0.028, range: 2.84, size: [0.35, 0.82]}
    Laptop: {tp: 0.663, fp: 0.026, range: 2.24, size: [0.35, 0.83]}
