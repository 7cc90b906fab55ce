rule subset_level:
    """One part of one level of subset simulation."""
    input:
        stale=catalogue.stale("subset_level"),
        seepage=HERE / "seepage.nc",
        mesh=catalogue.level_mesh,
        means=catalogue.fixed_surface,
        before=catalogue.level_before,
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
        key=catalogue.key("subset_level"),
        study=catalogue.contents,
    script:
        "../scripts/subset_level.py"


rule refine:
    """Response conditioning on the fine mesh."""
    input:
        stale=catalogue.stale("refine"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        means=catalogue.fixed_surface,
        levels=catalogue.made_by("subset_level"),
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
        key=catalogue.key("refine"),
        study=catalogue.contents,
    script:
        "../scripts/refine.py"


rule surfaces:
    """Representative slip surfaces."""
    input:
        stale=catalogue.stale("surfaces"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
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
        key=catalogue.key("surfaces"),
        study=catalogue.contents,
    script:
        "../scripts/surfaces.py"
