format: 1
title: Cho 2010 example 1, between an upper and a lower bound
materials:
  clay:
    unit_weight: 20
    cohesion: {distribution: lognormal, mean: 23, cov: 0.3}
    friction_angle: 0
    field: {model: exponential, correlation_length: [20, 2]}
regions:
- material: clay
  polygon: [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]
stability: {method: bounds, solver: cone, elements: 600}
sampling: {samples: 4000, seed: 1}
