format: 1
title: 'Three soils, a water line given to the lowest: example 2 of OGR-Slip2D'
units: SI
materials:
  upper: {unit_weight: 20, cohesion: 20, friction_angle: 35}
  middle: {unit_weight: 20, cohesion: 15, friction_angle: 28}
  lower: {unit_weight: 20, cohesion: 26, friction_angle: 30, piezometric_line: [[-50, 30], [15, 30], [35, 50], [55, 50], [100, 55]]}
regions:
- material: upper
  polygon: [[60, 60], [100, 65], [100, 70], [70, 70]]
- material: middle
  polygon: [[25, 40], [100, 55], [100, 65], [60, 60], [55, 55], [40, 55]]
- material: lower
  polygon: [[-50, 0], [100, 0], [100, 55], [25, 40], [15, 30], [-50, 30]]
stability: {method: bishop, surfaces: [{centre: [12.381, 61.3158], radius: 30.4082}]}
