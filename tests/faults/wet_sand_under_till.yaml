format: 1
materials:
  till0: {unit_weight: 18.1, cohesion: 13.8, friction_angle: 31.2}
  sand1: {unit_weight: 19.5, cohesion: 0, friction_angle: 35.9}
  sand2: {unit_weight: 18.7, cohesion: 0, friction_angle: 35.7}
  sand3: {unit_weight: 19.5, cohesion: 0, friction_angle: 32.7}
regions:
- {material: till0, polygon: [[21.75, 8.7], [28.5798, 5.5054], [0.0, 5.4267], [0.0, 8.7]]}
- {material: sand1, polygon: [[35.78, 4.35], [46.08, 0.0], [67.83, 0.0], [67.83, -2.0562], [0.0, -2.243], [0.0, 5.4267], [28.5798, 5.5054], [31.05, 4.35]]}
- {material: sand2, polygon: [[0.0, -2.243], [67.83, -2.0562], [67.83, -3.6565], [0.0, -3.8433]]}
- {material: sand3, polygon: [[0.0, -5.74], [0.0, -3.8433], [67.83, -3.6565], [67.83, -5.74]]}
water: {levels: {left: 6.24, right: -0.17}}
