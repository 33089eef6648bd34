# A real robot with a fixed camera and a detector trained on COCO's 80 classes.
version: 1
task:
  strict: false
  max_steps: 1000
camera:
  pitches_deg: [0]
detector:
  # ASSUMPTIONS: these rates are guessed from each class's size, and none has been measured.
  # Replace them with those of your own detector and camera.
  classes:
    # Small things, which fill a few pixels beyond arm's length.
    carrot: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    cell phone: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    donut: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    fork: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    hair drier: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    hot dog: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    knife: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    mouse: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    remote: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    scissors: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    spoon: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    tie: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    toothbrush: {tp: 0.4, fp: 0.04, range: 1.5, sigma: 0.1}
    # Things that one hand holds.
    apple: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    banana: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    baseball bat: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    baseball glove: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    bird: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    book: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    bottle: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    bowl: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    broccoli: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    cake: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    clock: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    cup: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    frisbee: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    keyboard: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    orange: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    pizza: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    sandwich: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    sports ball: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    toaster: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    vase: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    wine glass: {tp: 0.55, fp: 0.04, range: 2.0, sigma: 0.1}
    # Things about half a metre across.
    backpack: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    cat: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    dog: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    fire hydrant: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    handbag: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    kite: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    laptop: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    microwave: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    parking meter: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    potted plant: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    sink: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    skateboard: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    stop sign: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    suitcase: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    teddy bear: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    tennis racket: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    traffic light: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    tv: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    umbrella: {tp: 0.65, fp: 0.03, range: 3.0, sigma: 0.15}
    # Furniture and the like. The part in view, and so the reported centre, shifts with the view.
    bicycle: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    chair: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.15}  # chairs stand close together
    motorcycle: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    oven: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    person: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    refrigerator: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    sheep: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    skis: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    snowboard: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    surfboard: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    toilet: {tp: 0.75, fp: 0.03, range: 4.0, sigma: 0.2}
    # The largest things.
    airplane: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    bear: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    bed: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    bench: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    boat: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    bus: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    car: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    couch: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    cow: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    dining table: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    elephant: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    giraffe: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    horse: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    train: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    truck: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
    zebra: {tp: 0.75, fp: 0.02, range: 4.5, sigma: 0.3}
