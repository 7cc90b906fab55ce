rule solve:
    """One batch of samples in every state."""
    input:
        stale=catalogue.stale("solve"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        means=catalogue.fixed_surface,
    output:
        HERE / "stability/batch-{part}.nc",
    log:
        HERE / "logs/solve-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("solve"),
        runtime=catalogue.minutes("solve"),
    params:
        key=catalogue.key("solve"),
        study=catalogue.contents,
    script:
        "../scripts/solve.py"


rule lower_bound:
    """Lower bounds for the weakest survivors."""
    input:
        stale=catalogue.stale("lower_bound"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "lower_mesh.nc",
        batches=BATCHES,
    output:
        HERE / "bounds/lower-{part}.nc",
    log:
        HERE / "logs/lower_bound-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("lower_bound"),
        runtime=catalogue.minutes("lower_bound"),
    params:
        key=catalogue.key("lower_bound"),
        study=catalogue.contents,
    script:
        "../scripts/lower_bound.py"
