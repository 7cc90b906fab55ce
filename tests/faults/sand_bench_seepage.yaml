format: 1
materials:
  sand0: {unit_weight: 20.3, cohesion: 0, friction_angle: 34.0}
  sand1: {unit_weight: 17.7, cohesion: 0, friction_angle: 36.5}
  till2: {unit_weight: 18.6, cohesion: 10.1, friction_angle: 31.0}
regions:
- {material: sand0, polygon: [[65.0, 26.0], [91.6, 13.0], [94.46, 13.0], [94.6762, 12.8963], [0.0, 13.4346], [0.0, 26.0]]}
- {material: sand1, polygon: [[0.0, 13.4346], [94.6762, 12.8963], [103.4212, 8.7013], [0.0, 9.2893]]}
- {material: till2, polygon: [[186.56, 0.0], [186.56, -11.44], [0.0, -11.44], [0.0, 9.2893], [103.4212, 8.7013], [121.56, 0.0]]}
water: {levels: {left: 9.12, right: -0.47}}
