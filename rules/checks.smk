rule mesh_error:
    """Samples near F = 1, on meshes of their own."""
    input:
        stale=catalogue.stale("mesh_error"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        batches=BATCHES,
    output:
        HERE / "checks/mesh_error.nc",
    log:
        HERE / "logs/mesh_error.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("mesh_error"),
        runtime=catalogue.minutes("mesh_error"),
    params:
        key=catalogue.key("mesh_error"),
        study=catalogue.contents,
    script:
        "../scripts/mesh_error.py"


rule glop_check:
    """A few of the cone solver's samples, in GLOP."""
    input:
        stale=catalogue.stale("glop_check"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        batches=BATCHES,
    output:
        HERE / "checks/glop-{part}.nc",
    log:
        HERE / "logs/glop_check-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("glop_check"),
        runtime=catalogue.minutes("glop_check"),
    params:
        key=catalogue.key("glop_check"),
        study=catalogue.contents,
    script:
        "../scripts/glop_check.py"


rule sections:
    """Plane sections of one three-dimensional sample."""
    input:
        stale=catalogue.stale("sections"),
        seepage=HERE / "seepage.nc",
        means=HERE / "means.nc",
        batches=BATCHES,
    output:
        HERE / "checks/sections.nc",
    log:
        HERE / "logs/sections.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("sections"),
        runtime=catalogue.minutes("sections"),
    params:
        key=catalogue.key("sections"),
        study=catalogue.contents,
    script:
        "../scripts/sections.py"
