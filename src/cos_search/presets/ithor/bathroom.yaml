# iTHOR bathrooms. The rates are those of the YOLOv5 in Zheng et al., "Towards Optimal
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
    Faucet: {tp: 0.561, fp: 0.080, range: 2.16, size: [0.10, 1.57]}
    Candle: {tp: 0.294, fp: 0.024, range: 1.81, size: [0.07, 0.19]}
    ScrubBrush: {tp: 0.643, fp: 0.099, range: 1.71, size: [0.40, 0.56]}
    Mirror: {tp: 0.769, fp: 0.037, range: 2.10, size: [0.62, 2.71]}
    ToiletPaperHanger: {tp: 0.844, fp: 0.015, range: 1.96, size: [0.15, 0.34]}
    Towel: {tp: 0.794, fp: 0.027, range: 1.88, size: [0.50, 0.70]}
    Toilet: {tp: 0.863, fp: 0.035, range: 1.81, size: [0.88, 1.19]}
    SoapBar: {tp: 0.732, fp: 0.018, range: 1.53, size: [0.08, 0.15]}
