# A sloperisk study. `sloperisk schema --markdown` lists every key.
format: 1
title: My slope
units: SI                  # m, kPa, kN/m³; or US: ft, psf, pcf. Angles are degrees, and y points up.

materials:
  clay:
    unit_weight: 19        # a number, or a distribution as below
    cohesion: {distribution: lognormal, mean: 6, cov: 0.3}
    friction_angle: {distribution: lognormal, mean: 19, cov: 0.15}
    field: {model: exponential, correlation_length: [20, 2]}   # leave out for one value per sample

regions:                   # polygons that tile the section. Its base and ends are rigid, so draw it wide.
- material: clay
  polygon: [[0, 0], [40, 0], [40, 5], [26, 5], [15, 11], [0, 11]]

water:                     # leave out for dry ground
  piezometric_line: [[0, 9], [26, 5], [40, 5]]
  # levels: {left: 9, right: 5}                                # instead: solve for seepage

# loads: [{from: [5, 11], to: [13, 11], pressure: 10}]
# seismic: {kh: 0.1}

probes: {middle: [18, 5]}  # pore pressure is reported here

stability: {solver: cone}  # glop solves the same problem as a linear programme, more slowly

sampling:                  # leave out for the safety factor at mean values alone
  samples: 1000
  seed: 1
