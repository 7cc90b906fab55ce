rule study:
    """The study with its defaults filled in."""
    input:
        stale=catalogue.stale("study"),
    output:
        HERE / "study.json",
    log:
        HERE / "logs/study.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=catalogue.memory("study"),
        runtime=catalogue.minutes("study"),
    params:
        key=catalogue.key("study"),
        study=catalogue.contents,
    script:
        "../scripts/study.py"
