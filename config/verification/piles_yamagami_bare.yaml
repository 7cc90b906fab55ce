format: 1
title: The slope without its micro-piles, Yamagami 2000 (Slide2 54)
units: SI
materials:
  soil: {unit_weight: 15.68, cohesion: 4.9, friction_angle: 10}
regions:
- material: soil
  polygon: [[-6, 0], [0, 0], [8, 4], [12, 4], [12, -5], [-6, -5]]
stability: {method: bishop, surfaces: [{centre: [2.674, 7.573], radius: 8.031}]}
