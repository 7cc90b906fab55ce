format: 1
materials:
  sand0: {unit_weight: 20.6, cohesion: 0, friction_angle: 35.2}
regions:
- {material: sand0, polygon: [[0.0, 10.1], [25.25, 10.1], [38.15, 5.05], [43.28, 5.05], [59.38, 0.0], [84.63, 0.0], [84.63, -6.97], [0.0, -6.97]]}
water: {levels: {left: 4.4, right: -0.49}}
