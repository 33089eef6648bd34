# The simulated detector's rates in houses, which the search is told. They go by each class's size,
# and stay fixed so that results compare across releases.
# The curve is a logistic fit to its true and false scores, as `calibrate` makes for a real one.
scores: {neutral: 0.49, slope: 2.36, pixel_slope: 0}
groups:
  - rates: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    classes: [carrot, cell phone, donut, fork, hair drier, hot dog, knife, mouse, remote, scissors,
      spoon, tie, toothbrush]
  - rates: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    classes: [apple, banana, baseball bat, baseball glove, bird, book, bottle, bowl, broccoli, cake,
      clock, cup, frisbee, keyboard, orange, pizza, sandwich, sports ball, toaster, vase,
      wine glass]
  - rates: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    classes: [backpack, cat, dog, fire hydrant, handbag, kite, laptop, microwave, parking meter,
      potted plant, sink, skateboard, stop sign, suitcase, teddy bear, tennis racket, traffic light,
      tv, umbrella]
  - rates: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    classes: [bicycle, motorcycle, oven, person, refrigerator, sheep, skis, snowboard, surfboard,
      toilet]
  - rates: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.15}
    classes: [chair]
  - rates: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    classes: [airplane, bear, bed, bench, boat, bus, car, couch, cow, dining table, elephant,
      giraffe, horse, train, truck, zebra]
