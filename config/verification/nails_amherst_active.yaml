format: 1
title: Amherst test wall with active nails, Sheahan & Ho 2003 (Slide2 47)
units: SI
materials:
  clay: {unit_weight: 18.9, cohesion: 25, friction_angle: 0}
regions:
- material: clay
  polygon: [[-6, -2], [11, -2], [11, 6], [0, 6], [0, 0], [-6, 0]]
reinforcement:
- {from: [0, 5], to: [4.6045, 3.3241], strength: 118, spacing: 1.5, bond: 15, head: 86, action: active}
- {from: [0, 3.5], to: [4.6045, 1.8241], strength: 118, spacing: 1.5, bond: 15, head: 86, action: active}
line_loads:
- {at: [0.3, 6], force: [0, -14.6]}
stability: {method: spencer, surfaces: [{polyline: [[0, 0], [6.1056, 6]]}]}
