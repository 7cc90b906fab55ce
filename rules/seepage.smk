rule seepage_mesh:
    """The fine mesh of the flow."""
    input:
        stale=catalogue.stale("seepage_mesh"),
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
        key=catalogue.key("seepage_mesh"),
        study=catalogue.contents,
    script:
        "../scripts/seepage_mesh.py"


rule storm:
    """Transient flow through one storm."""
    input:
        stale=catalogue.stale("storm"),
        mesh=HERE / "seepage/mesh.nc",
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
        key=catalogue.key("storm"),
        study=catalogue.contents,
    script:
        "../scripts/storm.py"


rule seepage:
    """The pore pressures of every state."""
    input:
        stale=catalogue.stale("seepage"),
        mesh=catalogue.made_by("seepage_mesh"),
        storms=catalogue.made_by("storm"),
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
        key=catalogue.key("seepage"),
        study=catalogue.contents,
    script:
        "../scripts/seepage.py"
