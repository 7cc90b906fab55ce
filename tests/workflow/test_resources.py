from commands import write
from sloperisk.workflow.catalogue import Catalogue
from slopes import ROOT, shipped


def asked(tmp_path, rule, part="", attempt=1, batches_per_job=1, **keys):
    """The memory and the minutes that a job of Peng's study asks for."""
    catalogue = Catalogue(tmp_path, ROOT / "scripts", batches_per_job, False)
    catalogue.add(tmp_path, write(tmp_path / "peng.yaml", shipped("peng_2023", **keys)).name)
    wildcards = {"study": "peng", "part": part}
    return catalogue.memory(rule)(wildcards, attempt), catalogue.minutes(rule)(wildcards, attempt)


def test_a_retry_asks_for_more(tmp_path):
    first, second = (asked(tmp_path, "solve", "00000000", attempt) for attempt in (1, 2))
    assert second[0] > 1.9 * first[0] and second[1] > 1.7 * first[1]


def test_requests_follow_the_size_of_the_study(tmp_path):
    many = {"sampling": {"samples": 200_000, "water_levels": 50}}
    assert asked(tmp_path, "solve", "00000000", **many) == asked(tmp_path, "solve", "00000000")
    assert asked(tmp_path, "results", **many)[0] > 2 * asked(tmp_path, "results")[0]
    fine = {"stability": {"solver": "cone", "elements": 6000}}
    assert (
        asked(tmp_path, "solve", "00000000", **fine)[0]
        > 1.5 * asked(tmp_path, "solve", "00000000")[0]
    )
    assert (
        asked(tmp_path, "solve", "00000000", batches_per_job=32, **many)[1]
        > 3 * asked(tmp_path, "solve", "00000000")[1]
    )
