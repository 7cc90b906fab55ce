rule report:
    """The page and its figures."""
    input:
        stale=catalogue.stale("report"),
        seepage=HERE / "seepage.nc",
        mesh=HERE / "mesh.nc",
        means=HERE / "means.nc",
        batches=BATCHES,
        samples=catalogue.made_by("samples"),
        modes=catalogue.made_by("modes"),
        checks=CHECKS,
        results=HERE / "results.nc",
        summary=HERE / "summary.json",
        sweep=catalogue.made_by("sweep"),
    output:
        page=report(HERE / "report.html", category="{study}", subcategory="Report"),
        figures=report(
            directory(HERE / "figures"), patterns=["{figure}.png"], category="{study}", subcategory="Figures"
        ),
    log:
        HERE / "logs/report.log",
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("report"),
        runtime=catalogue.minutes("report"),
    params:
        key=catalogue.key("report"),
        study=catalogue.contents,
    script:
        "../scripts/report.py"


rule manifest:
    """Checksums, versions and seeds."""
    input:
        stale=catalogue.stale("manifest"),
        artefacts=catalogue.everything_else,
    output:
        HERE / "manifest.json",
    log:
        HERE / "logs/manifest.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("manifest"),
        runtime=catalogue.minutes("manifest"),
    params:
        key=catalogue.key("manifest"),
        study=catalogue.contents,
        jobs=catalogue.job_names,
    script:
        "../scripts/manifest.py"
