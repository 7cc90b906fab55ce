format: 1
title: Xiao et al. 2016, the effect of the horizontal correlation length
# The crest width and foundation depth are inferred from the paper's element counts.
materials:
  clay:
    unit_weight: 20
    cohesion: {distribution: lognormal, mean: 30, cov: 0.3}
    friction_angle: 0
    field: {model: gaussian, correlation_length: [20, 2], method: eole}
regions:
- material: clay
  polygon: [[0, 0], [40, 0], [40, 4], [30, 4], [18, 10], [0, 10]]
length: 100
stability: {method: finite_element, element_size: [1, 1, 1], coarse_element_size: [2, 2, 5]}
sampling: {method: subset, samples: 500, levels: 4, level_probability: 0.1, refined_per_level: 25, seed: 1}
sweep:
  key: materials.clay.field.correlation_length[0]
  values: [10, 20, 40, 80, 120]
