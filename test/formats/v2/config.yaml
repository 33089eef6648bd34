version: 1
task: {stand_off: 1.2, strict: false, max_steps: 100}
camera:
  height: 0.3
  hfov_deg: 90.0
  vfov_deg: 90.0
  pitches_deg: [-10.0, 20.0]
  forward: 0.0
  left: 0.0
  yaw_deg: 0.0
  width: 640
detector:
  classes:
    cup:
      tp: 0.5
      fp: 0.05
      range: 2.0
      sigma: 0.1
      size: [0.07, 0.17]
      pixels: 42.0
      score_shift: 0.07
    sink: {tp: 0.6, fp: 0.05, range: 4.0, sigma: 0.1, size: null, pixels: null, score_shift: 0.0}
  default: {tp: 0.6, fp: 0.05, range: 2.0, sigma: 0.1, size: null, pixels: null, score_shift: 0.0}
  threshold: 0.25
  thresholds: {cup: 0.3}
  aliases: {mug: cup}
  input_width: 640
  scores: {neutral: 0.45, slope: 1.24, pixel_slope: 0.18}
  verifier_scores: {neutral: 0.5, slope: 0.55, pixel_slope: 0.0}
belief:
  update: exact
  layers: 8
  layer_height: 0.3
  presence: 0.95
  exposure: [0.97, 0.9, 0.5]
  extra_instances: 0.2
  open_floor: 0.3
  hint_trust: 0.9
  lookalikes: 4.0
  decoys: 0.7
  identify_by_place: true
  hypotheses: 384
planner:
  solver: compiled
  simulations: 4000
  depth: 4
  exploration: 0.6
  travel_cost: 2.0
  discount: 0.93
  done_probability: 0.93
  landmark_lookahead: 0
  graph:
    nodes: 10
    separation: 1.0
    degree: [3, 5]
    coverage: 0.5
learned:
  cup:
    heights: {0.0: 5.0, 0.9: 100.0, 1.5: 10.0}
    correlations:
      sink:
        distances: [0.0, 1.3, 3.0]
        weights: [1.0, 0.5, 0.0]
        trust: 0.7
        instances: 1.1
