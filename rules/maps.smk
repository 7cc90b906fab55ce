rule map_mesh:
    """The fine, even mesh of the maps."""
    input:
        unpack(catalogue.inputs("map_mesh")),
    output:
        HERE / "maps/mesh.nc",
    log:
        HERE / "logs/map_mesh.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("map_mesh"),
        runtime=catalogue.minutes("map_mesh"),
    params:
        order=catalogue.order("map_mesh"),
    script:
        "../scripts/job.py"


rule maps:
    """Where the slope fails, on that mesh."""
    input:
        unpack(catalogue.inputs("maps", "mesh", "map_mesh", *REFINED, "modes")),
    output:
        HERE / "maps/failures.nc",
    log:
        HERE / "logs/maps.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("maps"),
        runtime=catalogue.minutes("maps"),
    params:
        order=catalogue.order("maps"),
    script:
        "../scripts/job.py"


rule drivers:
    """What the failures are owed to, and where a boring would tell most."""
    input:
        unpack(catalogue.inputs("drivers", "seepage", "mesh", "means", "map_mesh", *REFINED)),
    output:
        HERE / "drivers.nc",
    log:
        HERE / "logs/drivers.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("drivers"),
        runtime=catalogue.minutes("drivers"),
    params:
        order=catalogue.order("drivers"),
    script:
        "../scripts/job.py"
