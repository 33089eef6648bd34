# A real robot with a fixed camera and a detector trained on COCO's 80 classes.
version: 1
task:
  strict: false
  max_steps: 1000
camera:
  pitches_deg: [0]
detector:
  # `cos-search calibrate --photos` measured these for YOLOv5n, on 2,693 photographs of COCO's
  # val2017. Photographs cannot give size or sigma, and those are a model's estimates.
  scores: {neutral: 0.45, slope: 1.24, pixel_slope: 0.18}
  classes:
    airplane: {tp: 0.73, fp: 0.02, pixels: 46, score_shift: -0.07, size: [5, 60], sigma: 0.3}
    apple: {tp: 0.46, fp: 0.02, pixels: 70, score_shift: -0.27, size: [0.06, 0.11], sigma: 0.1}
    backpack: {tp: 0.37, fp: 0.02, pixels: 43, score_shift: -0.4, size: [0.3, 0.6], sigma: 0.15}
    banana: {tp: 0.66, fp: 0.02, pixels: 56, score_shift: -0.36, size: [0.13, 0.28], sigma: 0.1}
    baseball bat: {tp: 0.54, fp: 0.02, pixels: 36, score_shift: -0.03, size: [0.6, 0.9], sigma: 0.1}
    baseball glove: {tp: 0.74, fp: 0.02, pixels: 18, score_shift: 0.22, size: [0.22, 0.35], sigma: 0.1}
    bear: {tp: 0.5, fp: 0.02, pixels: 37, score_shift: 0.06, size: [1, 2.4], sigma: 0.3}
    bed: {tp: 0.39, fp: 0.02, pixels: 47, score_shift: -0.25, size: [1.4, 2.5], sigma: 0.3}
    bench: {tp: 0.31, fp: 0.02, pixels: 67, score_shift: -0.09, size: [0.9, 2.2], sigma: 0.3}
    bicycle: {tp: 0.81, fp: 0.02, pixels: 47, score_shift: -0.12, size: [1, 1.9], sigma: 0.2}
    bird: {tp: 0.76, fp: 0.02, pixels: 29, score_shift: -0.02, size: [0.1, 0.5], sigma: 0.1}
    boat: {tp: 0.61, fp: 0.02, pixels: 36, score_shift: -0.13, size: [2, 15], sigma: 0.3}
    book: {tp: 0.37, fp: 0.02, pixels: 43, score_shift: -0.57, size: [0.15, 0.35], sigma: 0.1}
    bottle: {tp: 0.8, fp: 0.029, pixels: 57, score_shift: -0.11, size: [0.12, 0.36], sigma: 0.1}
    bowl: {tp: 0.6, fp: 0.02, pixels: 40, score_shift: 0.03, size: [0.1, 0.35], sigma: 0.1}
    broccoli: {tp: 0.36, fp: 0.02, pixels: 59, score_shift: 0.02, size: [0.05, 0.2], sigma: 0.1}
    bus: {tp: 0.79, fp: 0.02, pixels: 36, score_shift: 0.36, size: [3, 13], sigma: 0.3}
    cake: {tp: 0.74, fp: 0.02, pixels: 76, score_shift: -0.08, size: [0.1, 0.4], sigma: 0.1}
    car: {tp: 0.78, fp: 0.052, pixels: 19, score_shift: 0.1, size: [1.6, 5], sigma: 0.3}
    carrot: {tp: 0.33, fp: 0.02, pixels: 80, score_shift: -0.18, size: [0.08, 0.25], sigma: 0.1}
    cat: {tp: 0.56, fp: 0.02, pixels: 48, score_shift: -0.18, size: [0.3, 0.7], sigma: 0.15}
    cell phone: {tp: 0.59, fp: 0.02, pixels: 42, score_shift: -0.03, size: [0.08, 0.17], sigma: 0.1}
    chair: {tp: 0.56, fp: 0.044, pixels: 46, score_shift: -0.25, size: [0.4, 1.2], sigma: 0.15}
    clock: {tp: 0.75, fp: 0.02, pixels: 24, score_shift: 0.3, size: [0.1, 0.5], sigma: 0.1}
    couch: {tp: 0.38, fp: 0.02, pixels: 40, score_shift: -0.11, size: [1.3, 2.8], sigma: 0.3}
    cow: {tp: 0.72, fp: 0.02, pixels: 33, score_shift: 0.08, size: [1.4, 2.6], sigma: 0.3}
    cup: {tp: 0.84, fp: 0.031, pixels: 42, score_shift: 0.07, size: [0.07, 0.17], sigma: 0.1}
    dining table: {tp: 0.66, fp: 0.02, pixels: 252, score_shift: -0.39, size: [0.8, 2.6], sigma: 0.3}
    dog: {tp: 0.64, fp: 0.02, pixels: 31, score_shift: 0.14, size: [0.35, 1.1], sigma: 0.15}
    donut: {tp: 0.67, fp: 0.02, pixels: 34, score_shift: -0.06, size: [0.07, 0.13], sigma: 0.1}
    elephant: {tp: 0.83, fp: 0.02, pixels: 21, score_shift: 0.35, size: [2.5, 6], sigma: 0.3}
    fire hydrant: {tp: 0.73, fp: 0.02, pixels: 33, score_shift: 0.39, size: [0.5, 1], sigma: 0.15}
    fork: {tp: 0.51, fp: 0.02, pixels: 91, score_shift: -0.27, size: [0.12, 0.22], sigma: 0.1}
    frisbee: {tp: 0.84, fp: 0.02, pixels: 12, score_shift: 0.45, size: [0.2, 0.3], sigma: 0.1}
    giraffe: {tp: 0.75, fp: 0.02, pixels: 29, score_shift: 0.06, size: [3, 5.5], sigma: 0.3}
    hair drier: {tp: 0.47, fp: 0.02, pixels: 40, score_shift: 0, size: [0.18, 0.3], sigma: 0.1}
    handbag: {tp: 0.25, fp: 0.02, pixels: 89, score_shift: -0.33, size: [0.2, 0.5], sigma: 0.15}
    horse: {tp: 0.87, fp: 0.02, pixels: 38, score_shift: 0.33, size: [1.5, 2.6], sigma: 0.3}
    hot dog: {tp: 0.65, fp: 0.02, pixels: 53, score_shift: -0.13, size: [0.13, 0.25], sigma: 0.1}
    keyboard: {tp: 0.58, fp: 0.02, pixels: 44, score_shift: 0.21, size: [0.28, 0.5], sigma: 0.1}
    kite: {tp: 0.68, fp: 0.02, pixels: 6, score_shift: 0.13, size: [0.6, 2], sigma: 0.15}
    knife: {tp: 0.36, fp: 0.02, pixels: 134, score_shift: -0.21, size: [0.14, 0.35], sigma: 0.1}
    laptop: {tp: 0.7, fp: 0.02, pixels: 55, score_shift: 0.16, size: [0.27, 0.5], sigma: 0.15}
    microwave: {tp: 0.48, fp: 0.02, pixels: 44, score_shift: 0.1, size: [0.4, 0.65], sigma: 0.15}
    motorcycle: {tp: 0.82, fp: 0.02, pixels: 37, score_shift: -0.14, size: [1.1, 2.4], sigma: 0.2}
    mouse: {tp: 0.71, fp: 0.02, pixels: 20, score_shift: 0.27, size: [0.06, 0.13], sigma: 0.1}
    orange: {tp: 0.6, fp: 0.02, pixels: 55, score_shift: -0.14, size: [0.06, 0.11], sigma: 0.1}
    oven: {tp: 0.38, fp: 0.02, pixels: 46, score_shift: -0.12, size: [0.5, 1], sigma: 0.2}
    parking meter: {tp: 0.54, fp: 0.02, pixels: 62, score_shift: 0.02, size: [0.4, 1.5], sigma: 0.15}
    person: {tp: 0.95, fp: 0.193, pixels: 28, score_shift: 0.2, size: [0.6, 1.9], sigma: 0.2}
    pizza: {tp: 0.81, fp: 0.02, pixels: 64, score_shift: 0.19, size: [0.15, 0.42], sigma: 0.1}
    potted plant: {tp: 0.52, fp: 0.02, pixels: 39, score_shift: -0.1, size: [0.2, 2], sigma: 0.15}
    refrigerator: {tp: 0.28, fp: 0.02, pixels: 45, score_shift: -0.07, size: [0.8, 2], sigma: 0.2}
    remote: {tp: 0.44, fp: 0.02, pixels: 20, score_shift: -0.31, size: [0.12, 0.25], sigma: 0.1}
    sandwich: {tp: 0.54, fp: 0.02, pixels: 78, score_shift: -0.22, size: [0.1, 0.28], sigma: 0.1}
    scissors: {tp: 0.35, fp: 0.02, pixels: 51, score_shift: -0.01, size: [0.12, 0.25], sigma: 0.1}
    sheep: {tp: 0.64, fp: 0.02, pixels: 26, score_shift: 0.1, size: [0.7, 1.4], sigma: 0.2}
    sink: {tp: 0.64, fp: 0.02, pixels: 52, score_shift: -0.02, size: [0.3, 0.9], sigma: 0.15}
    skateboard: {tp: 0.75, fp: 0.02, pixels: 24, score_shift: 0.36, size: [0.5, 1], sigma: 0.15}
    skis: {tp: 0.62, fp: 0.02, pixels: 53, score_shift: -0.21, size: [1.2, 1.9], sigma: 0.2}
    snowboard: {tp: 0.69, fp: 0.02, pixels: 60, score_shift: -0.09, size: [1.2, 1.7], sigma: 0.2}
    spoon: {tp: 0.39, fp: 0.02, pixels: 107, score_shift: -0.24, size: [0.11, 0.3], sigma: 0.1}
    sports ball: {tp: 0.81, fp: 0.02, pixels: 10, score_shift: 0.39, size: [0.04, 0.3], sigma: 0.1}
    stop sign: {tp: 0.71, fp: 0.02, pixels: 39, score_shift: 0.29, size: [0.5, 0.9], sigma: 0.15}
    suitcase: {tp: 0.59, fp: 0.02, pixels: 32, score_shift: -0.23, size: [0.4, 0.8], sigma: 0.15}
    surfboard: {tp: 0.71, fp: 0.02, pixels: 46, score_shift: -0.11, size: [1.5, 2.8], sigma: 0.2}
    teddy bear: {tp: 0.62, fp: 0.02, pixels: 78, score_shift: -0.11, size: [0.15, 0.6], sigma: 0.15}
    tennis racket: {tp: 0.8, fp: 0.02, pixels: 28, score_shift: 0.11, size: [0.5, 0.72], sigma: 0.15}
    tie: {tp: 0.7, fp: 0.02, pixels: 45, score_shift: -0.07, size: [0.25, 0.6], sigma: 0.1}
    toaster: {tp: 0.59, fp: 0.02, pixels: 37, score_shift: 0, size: [0.2, 0.4], sigma: 0.1}
    toilet: {tp: 0.59, fp: 0.02, pixels: 47, score_shift: 0.19, size: [0.45, 0.9], sigma: 0.2}
    toothbrush: {tp: 0.51, fp: 0.02, pixels: 78, score_shift: -0.18, size: [0.14, 0.23], sigma: 0.1}
    traffic light: {tp: 0.83, fp: 0.02, pixels: 27, score_shift: -0.09, size: [0.4, 1.2], sigma: 0.15}
    train: {tp: 0.69, fp: 0.02, pixels: 39, score_shift: 0.13, size: [4, 60], sigma: 0.3}
    truck: {tp: 0.51, fp: 0.02, pixels: 61, score_shift: -0.13, size: [2.2, 10], sigma: 0.3}
    tv: {tp: 0.69, fp: 0.02, pixels: 37, score_shift: 0.16, size: [0.4, 1.6], sigma: 0.15}
    umbrella: {tp: 0.73, fp: 0.02, pixels: 31, score_shift: -0.08, size: [0.3, 1.3], sigma: 0.15}
    vase: {tp: 0.6, fp: 0.02, pixels: 38, score_shift: -0.15, size: [0.12, 0.6], sigma: 0.1}
    wine glass: {tp: 0.84, fp: 0.02, pixels: 63, score_shift: 0.04, size: [0.14, 0.25], sigma: 0.1}
    zebra: {tp: 0.7, fp: 0.02, pixels: 34, score_shift: 0.24, size: [1.3, 2.5], sigma: 0.3}
