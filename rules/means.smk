rule means:
    """The safety factor at mean values."""
    input:
        stale=catalogue.stale("means"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        lower_mesh=catalogue.made_by("lower_mesh"),
    output:
        HERE / "means.nc",
    log:
        HERE / "logs/means.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("means"),
        runtime=catalogue.minutes("means"),
    params:
        key=catalogue.key("means"),
        study=catalogue.contents,
    script:
        "../scripts/means.py"


rule cross_check:
    """Spencer's method at mean values."""
    input:
        stale=catalogue.stale("cross_check"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        means=HERE / "means.nc",
    output:
        HERE / "checks/spencer.nc",
    log:
        HERE / "logs/cross_check.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("cross_check"),
        runtime=catalogue.minutes("cross_check"),
    params:
        key=catalogue.key("cross_check"),
        study=catalogue.contents,
    script:
        "../scripts/cross_check.py"


rule critical_kh:
    """The critical seismic coefficient at mean values."""
    input:
        stale=catalogue.stale("critical_kh"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
    output:
        HERE / "checks/critical_kh.nc",
    log:
        HERE / "logs/critical_kh.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("critical_kh"),
        runtime=catalogue.minutes("critical_kh"),
    params:
        key=catalogue.key("critical_kh"),
        study=catalogue.contents,
    script:
        "../scripts/critical_kh.py"
