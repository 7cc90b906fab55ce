format: 1
title: A road cutting in weathered clay, under an uncertain water table
materials:
  weathered_clay:
    unit_weight: 19
    cohesion: {distribution: lognormal, mean: 5, cov: 0.4}
    friction_angle: {distribution: lognormal, mean: 22, cov: 0.15}
    cross_correlation: -0.3
    field: {model: exponential, correlation_length: [15, 1.5]}
    conductivity: [2e-6, 1e-6]
  soft_clay:
    unit_weight: 18
    cohesion: {distribution: lognormal, mean: 27, cov: 0.3}
    friction_angle: 0
    field: {model: exponential, correlation_length: [20, 2]}
    conductivity: 2e-7
regions:
- material: weathered_clay
  polygon: [[0, 3], [40, 3], [40, 5], [27, 5], [16, 11], [0, 11]]
- material: soft_clay
  polygon: [[0, 0], [40, 0], [40, 3], [0, 3]]
water:
  levels:
    left: {distribution: truncated_normal, mean: 9, std: 1, min: 6, max: 11}
    right: 5
probes: {crest: [14, 6], toe: [25, 4]}
stability: {solver: glop}
sampling: {method: latin_hypercube, samples: 96, water_levels: 5, seed: 1}
