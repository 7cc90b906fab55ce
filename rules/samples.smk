rule samples:
    """The sampling plan."""
    input:
        stale=catalogue.stale("samples"),
    output:
        HERE / "samples.nc",
    log:
        HERE / "logs/samples.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("samples"),
        runtime=catalogue.minutes("samples"),
    params:
        key=catalogue.key("samples"),
        study=catalogue.contents,
    script:
        "../scripts/samples.py"
