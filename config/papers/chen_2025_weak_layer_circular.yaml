format: 1
title: Chen et al. 2025 example 2, on circles
materials:
  soil:
    unit_weight: 18.84
    cohesion: {distribution: normal, mean: 28.5, std: 8.55}
    friction_angle: {distribution: normal, mean: 20, std: 6}
  weak:
    unit_weight: 18.84
    cohesion: 0
    friction_angle: {distribution: normal, mean: 10, std: 2}
regions:
- material: soil
  polygon: [[20, 27], [84, 27], [84, 40], [67.5, 40], [43, 27.75], [20, 27.75]]
- material: weak
  polygon: [[20, 26.5], [84, 26.5], [84, 27], [20, 27]]
- material: soil
  polygon: [[20, 20], [84, 20], [84, 26.5], [20, 26.5]]
water:
  piezometric_line: [[20, 26.5], [84, 26.5]]
stability: {method: normal_stress, surfaces: circular}
sampling: {method: representative_surfaces, seed: 1}
