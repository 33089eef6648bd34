# iTHOR bedrooms. The rates are those of the YOLOv5 in Zheng et al., "Towards Optimal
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
    AlarmClock: {tp: 0.796, fp: 0.074, range: 2.77, size: [0.13, 0.32]}
    Book: {tp: 0.626, fp: 0.049, range: 2.05, size: [0.18, 0.74]}
    CellPhone: {tp: 0.500, fp: 0.039, range: 1.69, size: [0.14, 0.28]}
    DeskLamp: {tp: 0.895, fp: 0.026, range: 2.41, size: [0.28, 0.98]}
    Bed: {tp: 0.635, fp: 0.006, range: 2.39, size: [1.67, 3.29]}
    Mirror: {tp: 0.860, fp: 0.006, range: 2.27, size: [0.35, 1.58]}
    LightSwitch: {tp: 0.763, fp: 0.028, range: 2.26, size: [0.10, 0.25]}
    Laptop: {tp: 0.759, fp: 0.012, range: 2.19, size: [0.36, 0.87]}
