format: 1
materials:
  clay: {unit_weight: 18, cohesion: 10, friction_angle: 22, conductivity: 1e-9}
  sand: {unit_weight: 20, cohesion: 0, friction_angle: 35, conductivity: 1e-4}
regions:
- {material: clay, polygon: [[0, 0], [70, 0], [70, 4], [35, 4], [15, 12], [0, 12]]}
- {material: sand, polygon: [[0, 0], [70, 0], [70, -3], [0, -3]]}
water:
  levels: {left: 8}
stability: {method: bishop}
