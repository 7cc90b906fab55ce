# Floods of known return periods give the chance of a slide in a year. All values are invented.
format: 1
title: A river levee on a clay blanket over sand
materials:
  fill:
    unit_weight: 19
    cohesion: {distribution: lognormal, mean: 4, cov: 0.3}
    friction_angle: {distribution: lognormal, mean: 28, cov: 0.08}
    conductivity: 1e-6
  blanket:
    unit_weight: 17
    cohesion: {distribution: lognormal, mean: 5, cov: 0.3}
    friction_angle: {distribution: lognormal, mean: 22, cov: 0.1}
    conductivity: 2e-7
  sand: {unit_weight: 20, cohesion: 0, friction_angle: 34, conductivity: 2e-5}
regions:
- material: fill
  polygon: [[15, 0], [48, 0], [34, 5.5], [30, 5.5]]
- material: blanket
  polygon: [[0, -3], [70, -3], [70, 0], [0, 0]]
- material: sand
  polygon: [[0, -8], [70, -8], [70, -3], [0, -3]]
water:
  levels:
    left: {return_periods: {2: 2.0, 10: 3.0, 100: 4.1, 1000: 4.9, 10000: 5.4}}
    right: -0.5
stability: {solver: cone, window: [26, 70]}
sampling: {method: importance, precision: 0.2, water_levels: 12}
