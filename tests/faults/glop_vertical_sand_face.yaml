format: 1
materials:
  sand: {unit_weight: 19, cohesion: 0, friction_angle: 30}
regions:
- {material: sand, polygon: [[0, 0], [30, 0], [30, 5], [15, 5], [15, 10], [0, 10]]}
