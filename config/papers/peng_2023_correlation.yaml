format: 1
title: Peng et al. 2023, the effect of cross-correlation at the middle water level
materials:
  soil:
    unit_weight: 20
    cohesion: {distribution: lognormal, mean: 10, cov: 0.3}
    # The paper's Table 1 prints 30; its Fig. 7 and its safety factors call for about 15.
    friction_angle: {distribution: lognormal, mean: 15, cov: 0.2}
    cross_correlation: -0.5
    field: {model: exponential, scale_of_fluctuation: [40, 4]}
    conductivity: 5e-7
regions:
- material: soil
  polygon: [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]
water:
  levels:
    left: 7.4848
    right: 5
probes: {P1: [5, 5], P2: [10, 5], P3: [15, 5]}
stability: {solver: cone, elements: 600}
sampling: {samples: 2000, seed: 1}
sweep: {key: materials.soil.cross_correlation, values: [-0.5, 0, 0.3]}
