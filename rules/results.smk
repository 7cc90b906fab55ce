rule modes:
    """Failure modes."""
    input:
        stale=catalogue.stale("modes"),
        mesh=HERE / "mesh.nc",
        batches=BATCHES,
    output:
        HERE / "modes.nc",
    log:
        HERE / "logs/modes.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("modes"),
        runtime=catalogue.minutes("modes"),
    params:
        key=catalogue.key("modes"),
        study=catalogue.contents,
    script:
        "../scripts/modes.py"


rule results:
    """The aggregate and the headline numbers."""
    input:
        stale=catalogue.stale("results"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        means=HERE / "means.nc",
        batches=BATCHES,
        modes=catalogue.made_by("modes"),
        checks=CHECKS,
    output:
        results=HERE / "results.nc",
        summary=HERE / "summary.json",
    log:
        HERE / "logs/results.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("results"),
        runtime=catalogue.minutes("results"),
    params:
        key=catalogue.key("results"),
        study=catalogue.contents,
    script:
        "../scripts/results.py"


rule tables:
    """Exports."""
    input:
        stale=catalogue.stale("tables"),
        means=HERE / "means.nc",
        results=HERE / "results.nc",
    output:
        directory(HERE / "tables"),
    log:
        HERE / "logs/tables.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("tables"),
        runtime=catalogue.minutes("tables"),
    params:
        key=catalogue.key("tables"),
        study=catalogue.contents,
    script:
        "../scripts/tables.py"


rule sweep:
    """The headline numbers for each value of a sweep."""
    input:
        stale=catalogue.stale("sweep"),
        summaries=catalogue.sweep_summaries,
    output:
        HERE / "sweep.nc",
    log:
        HERE / "logs/sweep.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("sweep"),
        runtime=catalogue.minutes("sweep"),
    params:
        key=catalogue.key("sweep"),
        study=catalogue.contents,
    script:
        "../scripts/sweep.py"
