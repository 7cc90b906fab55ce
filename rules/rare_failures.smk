rule subset_level:
    """One part of one level of subset simulation."""
    input:
        unpack(catalogue.inputs("subset_level", "seepage", "mesh")),
    output:
        HERE / "stability/level-{part}.nc",
    log:
        HERE / "logs/subset_level-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("subset_level"),
        runtime=catalogue.minutes("subset_level"),
    params:
        order=catalogue.order("subset_level"),
    script:
        "../scripts/job.py"


rule refine:
    """Response conditioning on the fine mesh."""
    input:
        unpack(catalogue.inputs("refine", "seepage", "mesh")),
    output:
        HERE / "stability/refined-{part}.nc",
    log:
        HERE / "logs/refine-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("refine"),
        runtime=catalogue.minutes("refine"),
    params:
        order=catalogue.order("refine"),
    script:
        "../scripts/job.py"


rule surfaces:
    """Representative slip surfaces."""
    input:
        unpack(catalogue.inputs("surfaces", "seepage", "mesh")),
    output:
        HERE / "stability/surfaces.nc",
    log:
        HERE / "logs/surfaces.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("surfaces"),
        runtime=catalogue.minutes("surfaces"),
    params:
        order=catalogue.order("surfaces"),
    script:
        "../scripts/job.py"


rule sampling_pilots:
    """Some pilots of importance sampling, or the mixture that they place."""
    input:
        unpack(catalogue.inputs("sampling_pilots", "seepage", "mesh")),
    output:
        HERE / "stability/pilots-{part}.nc",
    log:
        HERE / "logs/sampling_pilots-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("sampling_pilots"),
        runtime=catalogue.minutes("sampling_pilots"),
    params:
        order=catalogue.order("sampling_pilots"),
    script:
        "../scripts/job.py"
