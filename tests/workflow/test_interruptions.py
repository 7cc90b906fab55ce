"""Stop a run in the middle, in each of the ways that runs stop. Also run it on a real one-node Slurm."""

import os
import shutil
import signal
import subprocess

import pytest

from commands import (
    BISHOP,
    SLOPERISK,
    results,
    sloperisk,
    stamps,
    started,
    write,
)
from sloperisk.errors import SloperiskError
from sloperisk.workflow.lock import lock
from slopes import ROOT

pytestmark = pytest.mark.xdist_group("interruptions")

NO_REPORT = ["--", "slope/results.nc"]


def can_unshare(*flags):
    return (
        os.geteuid() == 0
        and shutil.which("unshare")
        and not subprocess.run(["unshare", *flags, "true"]).returncode
    )


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    home = tmp_path_factory.mktemp("undisturbed")
    sloperisk("run", write(home / "slope.yaml", BISHOP), *NO_REPORT, cwd=home)
    return results(home / "results/slope")


def test_ctrl_c_and_kill_lose_no_batch_and_a_live_run_is_left_alone(tmp_path, undisturbed):
    write(tmp_path / "slope.yaml", BISHOP)
    folder, kept = tmp_path / "results/slope", {}
    for batches, stop in ((1, signal.SIGINT), (2, signal.SIGKILL)):
        run = started(tmp_path, "slope.yaml", "solve", batches)
        if stop == signal.SIGKILL:
            os.killpg(run.pid, signal.SIGSTOP)
            refusal = sloperisk("run", "slope.yaml", cwd=tmp_path, check=False)
        os.killpg(run.pid, stop)
        assert run.wait(60) != 0 and not (folder / "summary.json").exists()
        kept = (
            dict(sorted(stamps(folder).items(), key=lambda item: item[1])[: len(kept) + batches])
            | kept
        )
    assert refusal.returncode and f"in use by another run (process {run.pid}" in refusal.said
    sloperisk("run", "slope.yaml", *NO_REPORT, cwd=tmp_path)
    assert len(kept) >= 3 and kept.items() <= stamps(folder).items()
    assert results(folder).identical(undisturbed)


def test_a_lock_from_another_computer_is_not_cleared(tmp_path):
    (tmp_path / ".lock").write_text("elsewhere 1\n")
    with pytest.raises(SloperiskError, match=r"locked by a run on elsewhere.*delete"):
        lock(tmp_path)


FULL_DISK = """
set -e
mkdir results && mount -t tmpfs -o size=8m tmpfs results
"$@" &
until [ -e results/slope/records/solve-00000010.json ] || ! kill -0 $!; do sleep 0.02; done
cat /dev/zero >results/filler || true
wait $! && exit 9
mkdir before && cp -a results/slope/stability before/ && rm results/filler
"$@"
cp -a results/slope after
"""


@pytest.mark.skipif(not can_unshare("--mount"), reason="needs root, to mount a small disk")
def test_a_full_disk_loses_no_batch(tmp_path, undisturbed):
    write(tmp_path / "slope.yaml", BISHOP)
    shell = ["unshare", "--mount", "sh", "-c", FULL_DISK, "sh", *SLOPERISK]
    sloperisk("run", "slope.yaml", "--cores", 1, *NO_REPORT, cwd=tmp_path, command=shell)
    first = min(stamps(tmp_path / "before").items(), key=lambda item: item[1])
    assert first in stamps(tmp_path / "after").items()
    assert results(tmp_path / "after").identical(undisturbed)


@pytest.mark.skipif(
    not (
        shutil.which("slurmctld")
        and shutil.which("munged")
        and shutil.which("ip")
        and can_unshare("--net", "--mount")
    ),
    reason="needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2",
)
def test_slurm_gives_the_numbers_of_a_local_run(tmp_path, undisturbed):
    write(tmp_path / "ma pente.yaml", BISHOP)
    cluster = [
        "unshare",
        "--net",
        "--mount",
        "bash",
        str(ROOT / "tests/workflow/one_node_slurm.sh"),
        *SLOPERISK,
    ]
    quick = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 1]
    quick += ["--seconds-between-status-checks", 1]
    risky = write(tmp_path / "$(touch ran).yaml", BISHOP)
    refusal = sloperisk(
        "run", risky, "--profile", "slurm", "--", *quick, cwd=tmp_path, command=cluster, check=False
    )
    assert refusal.returncode and "Rename" in refusal.said and not list(tmp_path.rglob("ran"))
    words = ["run", "ma pente.yaml", "--profile", "slurm", "--", "ma pente/results.nc", *quick]
    sloperisk(*words, cwd=tmp_path, command=cluster)
    jobs = [line.split() for line in (tmp_path / "jobs.txt").read_text().splitlines()]
    assert len(jobs) >= 6 and {state for state, _, _ in jobs} == {"COMPLETED"}
    assert all(memory.endswith("M") and ":" in limit for _, memory, limit in jobs)
    assert (
        len(stamps(tmp_path / "results/ma pente")) == 1
    )  # the profile packs the six batches into one job
    assert results(tmp_path / "results/ma pente").identical(undisturbed)
