rule analyse:
    output:
        ".pilotlab/{comparison}/{stage}.analysis.json",
    log:
        ".pilotlab/{comparison}/{stage}.analysis.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        command=plan.command("analysis"),
    message:
        "{wildcards.comparison}, {wildcards.stage}: reading and analysing the results"
    shell:
        "{params.command:q} {output:q} {log:q}"
