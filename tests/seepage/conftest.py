import pytest

from sloperisk.seepage import grading


@pytest.fixture
def coarse(monkeypatch):
    """Fewer seepage cells, for tests of what does not depend on them."""
    monkeypatch.setattr(grading, "ELEMENTS", 500)
    monkeypatch.setattr(grading, "GROUND_CELL_RANGE", (0.6, 0.6))
    monkeypatch.setattr(grading, "FIRST_LAYER", 0.1)
