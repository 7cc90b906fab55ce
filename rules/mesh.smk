rule mesh:
    """The mesh that all samples share, and the coarse one of response conditioning."""
    input:
        stale=catalogue.stale("mesh"),
        seepage=HERE / "seepage.nc",
    output:
        HERE / "{part}.nc",
    log:
        HERE / "logs/mesh-{part}.log",
    wildcard_constraints:
        part="mesh|coarse_mesh",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("mesh"),
        runtime=catalogue.minutes("mesh"),
    params:
        key=catalogue.key("mesh"),
        study=catalogue.contents,
    script:
        "../scripts/mesh.py"


rule lower_mesh:
    """The lower bound's mesh."""
    input:
        stale=catalogue.stale("lower_mesh"),
        seepage=HERE / "seepage.nc",
    output:
        HERE / "lower_mesh.nc",
    log:
        HERE / "logs/lower_mesh.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("lower_mesh"),
        runtime=catalogue.minutes("lower_mesh"),
    params:
        key=catalogue.key("lower_mesh"),
        study=catalogue.contents,
    script:
        "../scripts/lower_mesh.py"
