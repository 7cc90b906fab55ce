format: 1
title: A steep silt bank in a day of heavy rain
materials:
  silt:
    unit_weight: 18
    cohesion: {distribution: lognormal, mean: 3, cov: 0.3}
    friction_angle: {distribution: lognormal, mean: 27, cov: 0.1}
    field: {model: exponential, correlation_length: [15, 2], method: karhunen_loeve, terms: 80}
    conductivity: 1e-5
    retention: {alpha: 0.1, n: 2, theta_s: 0.4, theta_r: 0.05}
regions:
- material: silt
  polygon: [[0, 0], [22, 0], [22, 3], [15, 3], [9, 9], [0, 9]]
water:
  levels: {right: 1}
  max_initial_suction: 40
  storms:
    design: {file: rain_gauge.csv}
  times: [0, 8, 14, 18, 24, 36]
probes: {crest: [7, 7.5], face: [12, 5]}
stability: {solver: glop}
sampling: {method: latin_hypercube, samples: 32, seed: 1}
