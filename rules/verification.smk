# The published cases, the generated sections, and the benchmark.

from sloperisk.workflow.keys import code_hash

CASES = ROOT / "config" / "verification"
PUBLISHED = sorted(map(str, CASES.glob("*.csv")))
SEEDS = range(*map(int, config["stress_seeds"]))
STRESS_PARTS = [SEEDS[start : start + 10] for start in range(0, len(SEEDS), 10)]


rule verify_case:
    """One published slope, by every method."""
    input:
        case=str(CASES / "{case}.yaml"),
        published=PUBLISHED,
    output:
        RESULTS / "verification/cases/{case}.json",
    log:
        RESULTS / "verification/logs/{case}.log",
    localrule: True
    conda:
        CONDA
    params:
        code=lambda wildcards: code_hash(ROOT / "scripts" / "verify_case.py"),
    script:
        "../scripts/verify_case.py"


rule verify:
    """Our safety factors beside the published ones."""
    input:
        cases=[RESULTS / "verification" / "cases" / f"{path.stem}.json" for path in sorted(CASES.glob("*.yaml"))],
        published=PUBLISHED,
    output:
        table=RESULTS / "verification/table.md",
        rows=RESULTS / "verification/table.csv",
    log:
        RESULTS / "verification/logs/verify.log",
    localrule: True
    conda:
        CONDA
    script:
        "../scripts/verify.py"


rule stress_sections:
    """Some generated sections, by every method."""
    output:
        answers=RESULTS / "stress/parts/{first}-{last}.json",
        studies=directory(RESULTS / "stress/sections/{first}-{last}"),
    log:
        RESULTS / "stress/logs/{first}-{last}.log",
    localrule: True
    conda:
        CONDA
    params:
        code=lambda wildcards: code_hash(ROOT / "scripts" / "stress_sections.py"),
    script:
        "../scripts/stress_sections.py"


rule stress:
    """Where the methods disagree on generated sections."""
    input:
        [RESULTS / "stress" / "parts" / f"{part[0]}-{part[-1]}.json" for part in STRESS_PARTS],
    output:
        table=RESULTS / "stress/table.md",
        rows=RESULTS / "stress/table.csv",
    log:
        RESULTS / "stress/logs/stress.log",
    localrule: True
    conda:
        CONDA
    params:
        code=lambda wildcards: code_hash(ROOT / "scripts" / "stress.py"),
    script:
        "../scripts/stress.py"


rule install_pyslope:
    """The benchmark's rival, kept out of the environment."""
    input:
        str(ROOT / "envs" / "benchmark.txt"),
    output:
        directory(RESULTS / "benchmark/pyslope"),
    log:
        RESULTS / "benchmark/logs/pyslope.log",
    localrule: True
    conda:
        CONDA
    params:
        python=sys.executable,
    shell:
        "{params.python:q} -m pip install --no-deps --target {output:q} -r {input:q} >{log:q} 2>&1"


rule benchmark:
    """Speed and memory, as ratios from one run. It takes every core, so that nothing runs beside it."""
    input:
        pyslope=RESULTS / "benchmark/pyslope",
    output:
        RESULTS / "benchmark/table.md",
    log:
        RESULTS / "benchmark/logs/benchmark.log",
    localrule: True
    conda:
        CONDA
    threads: workflow.cores
    params:
        config=lambda wildcards: str(ROOT / "config"),
        parts=config["benchmark"],
        code=lambda wildcards: code_hash(ROOT / "scripts" / "benchmark.py"),
    script:
        "../scripts/benchmark.py"
