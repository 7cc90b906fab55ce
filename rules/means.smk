rule means:
    """The safety factor at mean values."""
    input:
        unpack(catalogue.inputs("means", "seepage", "mesh", "lower_mesh")),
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
        order=catalogue.order("means"),
    script:
        "../scripts/job.py"


rule cross_check:
    """Spencer's method at mean values."""
    input:
        unpack(catalogue.inputs("cross_check", "seepage", "mesh", "means")),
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
        order=catalogue.order("cross_check"),
    script:
        "../scripts/job.py"


rule bound_check:
    """The upper bound at mean values, for a study of slices."""
    input:
        unpack(catalogue.inputs("bound_check", "seepage", "means")),
    output:
        HERE / "checks/upper_bound.nc",
    log:
        HERE / "logs/bound_check.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("bound_check"),
        runtime=catalogue.minutes("bound_check"),
    params:
        order=catalogue.order("bound_check"),
    script:
        "../scripts/job.py"


rule critical_kh:
    """The critical seismic coefficient at mean values."""
    input:
        unpack(catalogue.inputs("critical_kh", "seepage", "mesh")),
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
        order=catalogue.order("critical_kh"),
    script:
        "../scripts/job.py"
