rule start_mesh:
    """The uniform mesh that each ladder starts from."""
    input:
        unpack(catalogue.inputs("start_mesh")),
    output:
        HERE / "refined/start_mesh.nc",
    log:
        HERE / "logs/start_mesh.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("start_mesh"),
        runtime=catalogue.minutes("start_mesh"),
    params:
        order=catalogue.order("start_mesh"),
    script:
        "../scripts/job.py"


rule ladder_pilots:
    """A few samples near F = 1, to the top of the ladder."""
    input:
        unpack(catalogue.inputs("ladder_pilots", "seepage", "mesh", "start_mesh", "map_mesh", *SAMPLES)),
    output:
        HERE / "refined/pilots-{part}.nc",
    log:
        HERE / "logs/ladder_pilots-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("ladder_pilots"),
        runtime=catalogue.minutes("ladder_pilots"),
    params:
        order=catalogue.order("ladder_pilots"),
    script:
        "../scripts/job.py"


rule band:
    """The solves that could change sides."""
    input:
        unpack(catalogue.inputs("band", *SAMPLES, "ladder_pilots")),
    output:
        HERE / "refined/band.nc",
    log:
        HERE / "logs/band.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("band"),
        runtime=catalogue.minutes("band"),
    params:
        order=catalogue.order("band"),
    script:
        "../scripts/job.py"


rule ladder:
    """A share of those, on meshes of their own."""
    input:
        unpack(catalogue.inputs("ladder", "seepage", "mesh", "start_mesh", "map_mesh", *SAMPLES, "band")),
    output:
        HERE / "refined/part-{part}.nc",
    log:
        HERE / "logs/ladder-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("ladder"),
        runtime=catalogue.minutes("ladder"),
    params:
        order=catalogue.order("ladder"),
    script:
        "../scripts/job.py"


rule top_up:
    """A share of the samples that are added when refinement has spoilt the precision."""
    input:
        unpack(catalogue.inputs("top_up", "seepage", "mesh", *FIRST_REFINED)),
    output:
        HERE / "stability/top-up-{part}.nc",
    log:
        HERE / "logs/top_up-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("top_up"),
        runtime=catalogue.minutes("top_up"),
    params:
        order=catalogue.order("top_up"),
    script:
        "../scripts/job.py"


rule outer_ladder:
    """A share of the solves outside the band that the band's own drops put within reach."""
    input:
        unpack(catalogue.inputs("outer_ladder", "seepage", "mesh", "start_mesh", "map_mesh", *FIRST_REFINED, "top_up")),
    output:
        HERE / "refined/outer-{part}.nc",
    log:
        HERE / "logs/outer_ladder-{part}.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("outer_ladder"),
        runtime=catalogue.minutes("outer_ladder"),
    params:
        order=catalogue.order("outer_ladder"),
    script:
        "../scripts/job.py"
