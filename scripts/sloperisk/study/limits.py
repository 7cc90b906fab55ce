"""Sizes past which a study is refused at once."""

STUDY_BYTES = 2_000_000
DATA_BYTES = 50_000_000  # a table or a drawing
UNPACKED_BYTES = 200_000_000  # of a workbook
WORKBOOK_CELLS = 5_000_000
CSV_LINES = 200_000
DXF_ENTITIES = 50_000
NESTING = 20
YAML_VALUES = 200_000  # after aliases are expanded
VERTICES = 5_000
ELEMENTS = 20_000  # in two dimensions
STATES = 2_000
SOLVES = 20_000_000  # samples × states
REFINED_SAMPLES = 20_000
SWEEP_VALUES = 50
ROSENBLUETH_VARIABLES = 10
COORDINATE = 1e8
BOUNDARIES = 100  # of the flow
BARS = 500  # nails, anchors, sheets and piles
OBSERVATIONS = 1000  # places, in one material
