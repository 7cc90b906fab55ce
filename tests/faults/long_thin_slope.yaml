format: 1
materials:
  soil: {unit_weight: 19, cohesion: 2, friction_angle: 20}
regions:
- {material: soil, polygon: [[0, 100], [500, 0], [500, 2], [0, 102]]}
water:
  piezometric_line: [[0, 102], [500, 2]]
