# A designed slope: failure is rare, and two borings tell of the clay. All values are invented.
format: 1
title: A road embankment on soft clay, with two borings
materials:
  fill:
    unit_weight: {distribution: normal, mean: 20, cov: 0.04}
    cohesion: 3
    friction_angle: {distribution: lognormal, mean: 34, cov: 0.06}
  crust:
    unit_weight: 18
    cohesion: {distribution: lognormal, mean: 45, cov: 0.3}
    friction_angle: 0
    field: {correlation_length: [20, 1]}
    observations: {file: vane_tests.csv}
    observation_error: 0.15
  soft_clay:
    unit_weight: 16.5
    cohesion: {distribution: lognormal, mean: 25, cov: 0.25}
    friction_angle: 0
    field: {correlation_length: [25, 1.5]}
    observations: {file: vane_tests.csv}
    observation_error: 0.15
regions:
- material: fill
  polygon: [[0, 0], [36, 0], [25, 5], [0, 5]]
- material: crust
  polygon: [[0, -1.5], [60, -1.5], [60, 0], [0, 0]]
- material: soft_clay
  polygon: [[0, -9], [60, -9], [60, -1.5], [0, -1.5]]
loads:
- {from: [9, 5], to: [23, 5], pressure: 15}  # traffic
stability: {solver: cone}
sampling: {method: importance, precision: 0.2}
