# As in RS2: the soil weighs 124.2 pcf throughout, and the cap's weight is a vertical load. Overlapping line loads make that up.
format: 1
title: Undulating bedrock under a load, XSTABL manual, Sharma 1996 (Slide2 27, RS2 22)
units: US
materials:
  soil: {unit_weight: 124.2, cohesion: 500, friction_angle: 14}
  bedrock: {impenetrable: true}
regions:
- material: soil
  polygon: [[0, 15], [29, 24], [51, 26], [78, 56], [94, 65], [113, 64], [133, 56], [161, 58], [200, 76], [200, 99], [101, 88], [63, 73], [38, 63], [22, 67], [0, 68]]
- material: bedrock
  polygon: [[0, 15], [29, 24], [51, 26], [78, 56], [94, 65], [113, 64], [133, 56], [161, 58], [200, 76], [200, 0], [0, 0]]
water:
  piezometric_line: [[0, 68], [22, 67], [38, 63], [63, 73], [83, 78], [104, 82], [122, 85], [140, 87], [200, 93]]
  inclination_correction: true
line_loads:
- {at: [107.188, 88.688], force: [0, -1399], width: 12.451}
- {at: [113.375, 89.375], force: [0, -2799], width: 12.451}
- {at: [119.562, 90.062], force: [0, -4198], width: 12.451}
- {at: [125.750, 90.750], force: [0, -5597], width: 12.451}
- {at: [131.938, 91.438], force: [0, -6997], width: 12.451}
- {at: [138.125, 92.125], force: [0, -8368], width: 12.451}
- {at: [144.312, 92.812], force: [0, -8377], width: 12.451}
- {at: [150.500, 93.500], force: [0, -8385], width: 12.451}
- {at: [156.688, 94.188], force: [0, -8394], width: 12.451}
- {at: [162.875, 94.875], force: [0, -8402], width: 12.451}
- {at: [169.062, 95.562], force: [0, -8411], width: 12.451}
- {at: [175.250, 96.250], force: [0, -8419], width: 12.451}
- {at: [181.438, 96.938], force: [0, -8428], width: 12.451}
- {at: [187.625, 97.625], force: [0, -8436], width: 12.451}
- {at: [193.812, 98.312], force: [0, -8445], width: 12.451}
