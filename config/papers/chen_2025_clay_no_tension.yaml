format: 1
title: Chen et al. 2025 example 1, in clay that takes no tension
# Section and unit weight are inferred; they give the published Bishop safety factor within 1 %.
# Each soil finds its own depth of crack, as in the paper.
materials:
  upper:
    unit_weight: 19
    cohesion: {distribution: lognormal, mean: 120, cov: 0.3}
    friction_angle: 0
    tensile_strength: 0
  lower:
    unit_weight: 19
    cohesion: {distribution: lognormal, mean: 160, cov: 0.3}
    friction_angle: 0
    tensile_strength: 0
regions:
- material: upper
  polygon: [[28, 10], [92, 10], [92, 28], [52, 28]]
- material: lower
  polygon: [[0, 0], [92, 0], [92, 10], [28, 10], [20, 4], [0, 4]]
stability: {method: normal_stress, surfaces: general}
sampling: {method: representative_surfaces, seed: 1}
