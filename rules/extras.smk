rule write_extras:
    output:
        ".pilotlab/{comparison}/{target}.extras.json",
    log:
        ".pilotlab/{comparison}/{target}.extras.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        command=plan.command("extras"),
    message:
        "{wildcards.comparison}, {wildcards.target}: writing the files"
    shell:
        "{params.command:q} {output:q} {log:q} {threads}"
