# A cutting that is too likely to fail, and what four rows of nails do for it. All values are invented.
format: 1
title: A nailed cutting in glacial till
materials:
  till:
    unit_weight: 20
    cohesion: {distribution: lognormal, mean: 18, cov: 0.3}
    friction_angle: {distribution: lognormal, mean: 31, cov: 0.1}
  rock: {impenetrable: true}
regions:
- material: till
  polygon: [[0, -3], [30, -1], [30, 8], [11, 8], [8, 0], [0, 0]]
- material: rock
  polygon: [[0, -5], [30, -5], [30, -1], [0, -3]]
loads:
- {from: [13, 8], to: [21, 8], pressure: {distribution: lognormal, mean: 10, cov: 0.3}}  # traffic
reinforcement:
- lines:  # one entry, so the four rows share one draw of the bond
  - [[10.625, 7], [17.4, 5.2]]
  - [[9.875, 5], [16.65, 3.2]]
  - [[9.125, 3], [15.9, 1.2]]
  - [[8.375, 1], [15.15, -0.8]]
  spacing: 1.5
  strength: 120
  bond: {distribution: lognormal, mean: 25, cov: 0.35}
stability: {solver: cone}
sampling: {method: importance, precision: 0.2}
sweep:  # nails of no strength are the cutting as it stands
  key: reinforcement[0].strength
  values: [0, 40, 120]
  target: 0.001
