rule solve:
    """One batch of samples in every state."""
    input:
        unpack(catalogue.inputs("solve", "seepage", "mesh")),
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
        order=catalogue.order("solve"),
    script:
        "../scripts/job.py"


rule lower_bound:
    """Lower bounds for the weakest survivors."""
    input:
        unpack(catalogue.inputs("lower_bound", "seepage", "lower_mesh", *REFINED)),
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
        order=catalogue.order("lower_bound"),
    script:
        "../scripts/job.py"


rule sampling_round:
    """One part of a round of importance sampling, or of Monte Carlo to a precision."""
    input:
        unpack(catalogue.inputs("sampling_round", "seepage", "mesh")),
    output:
        HERE / "stability/round-{part}.nc",
    log:
        HERE / "logs/sampling_round-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("sampling_round"),
        runtime=catalogue.minutes("sampling_round"),
    params:
        order=catalogue.order("sampling_round"),
    script:
        "../scripts/job.py"
