rule analyse:
    output:
        ".pilotlab/{comparison}/{target}.analysis.json",
    log:
        ".pilotlab/{comparison}/{target}.analysis.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        command=plan.command("analysis"),
    message:
        "{wildcards.comparison}, {wildcards.target}: reading and analysing the results"
    shell:
        "{params.command:q} {output:q} {log:q} {threads}"
