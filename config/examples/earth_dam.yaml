# The reservoir is emptied in four days, and nobody knows how fast the fill drains. All values are invented.
format: 1
title: An earth dam with a toe drain, under drawdown
materials:
  fill:
    unit_weight: 20
    cohesion: {distribution: lognormal, mean: 3, cov: 0.3}
    friction_angle: {distribution: lognormal, mean: 26, cov: 0.08}
    conductivity: {distribution: lognormal, mean: 1e-6, cov: 1}
    anisotropy: 4
    specific_storage: 1e-4
    retention: {alpha: 0.05, n: 1.8, theta_s: 0.38, theta_r: 0.06}
    suction_strength: false
regions:
- material: fill
  polygon: [[0, 0], [59, 0], [35, 12], [30, 12]]
water:
  boundaries:
  - {path: [[0, 0], [30, 12]], head: {series: [[0, 10], [96, 1], [120, 1]]}}
  - {path: [[47, 0], [59, 0]], drain: true}
probes: {upstream: [18, 4], centre: [32, 4]}
stability: {method: spencer}
sampling: {method: latin_hypercube, samples: 60, water_levels: 12}
