# iTHOR bedrooms. The rates are those of the YOLOv5 in Zheng et al., "Towards Optimal
# Correlational Object Search" (ICRA 2022): three targets, then the landmarks.
version: 1
task:
  strict: true
belief:
  exposure: [0.995, 0.99, 0.98, 0.7]  # in the training rooms, most targets show from every side
  open_floor: 0.03  # the map of reachable places leaves out all furniture
detector:
  classes:
    AlarmClock: {tp: 0.796, fp: 0.074, range: 2.77}
    Book: {tp: 0.626, fp: 0.049, range: 2.05}
    CellPhone: {tp: 0.500, fp: 0.039, range: 1.69}
    DeskLamp: {tp: 0.895, fp: 0.026, range: 2.41}
    Bed: {tp: 0.635, fp: 0.006, range: 2.39}
    Mirror: {tp: 0.860, fp: 0.006, range: 2.27}
    LightSwitch: {tp: 0.763, fp: 0.028, range: 2.26}
    Laptop: {tp: 0.759, fp: 0.012, range: 2.19}
