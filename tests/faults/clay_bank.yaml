format: 1
materials:
  clay0: {unit_weight: 17.6, cohesion: 111.0, friction_angle: 0}
regions:
- {material: clay0, polygon: [[0.0, 0.0], [37.4, 0.0], [74.8, 18.7], [82.15, 18.7], [105.55, 0.0], [142.95, 0.0], [142.95, -12.9], [0.0, -12.9]]}
