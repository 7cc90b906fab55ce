rule seepage_mesh:
    """The fine mesh of the flow."""
    input:
        unpack(catalogue.inputs("seepage_mesh")),
    output:
        HERE / "seepage/mesh.nc",
    log:
        HERE / "logs/seepage_mesh.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("seepage_mesh"),
        runtime=catalogue.minutes("seepage_mesh"),
    params:
        order=catalogue.order("seepage_mesh"),
    script:
        "../scripts/job.py"


rule storm:
    """Transient flow through one storm, or under levels that change."""
    input:
        unpack(catalogue.inputs("storm", "seepage_mesh")),
    output:
        HERE / "seepage/storm-{part}.nc",
    log:
        HERE / "logs/storm-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("storm"),
        runtime=catalogue.minutes("storm"),
    params:
        order=catalogue.order("storm"),
    script:
        "../scripts/job.py"


rule seepage_draws:
    """Steady flow for some draws of the conductivity."""
    input:
        unpack(catalogue.inputs("seepage_draws", "seepage_mesh")),
    output:
        HERE / "seepage/draws-{part}.nc",
    log:
        HERE / "logs/seepage_draws-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("seepage_draws"),
        runtime=catalogue.minutes("seepage_draws"),
    params:
        order=catalogue.order("seepage_draws"),
    script:
        "../scripts/job.py"


rule seepage:
    """The pore pressures of every state."""
    input:
        unpack(catalogue.inputs("seepage", "seepage_mesh", "storm", "seepage_draws")),
    output:
        HERE / "seepage.nc",
    log:
        HERE / "logs/seepage.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("seepage"),
        runtime=catalogue.minutes("seepage"),
    params:
        order=catalogue.order("seepage"),
    script:
        "../scripts/job.py"
