rule draw_figures:
    input:
        rules.analyse.output,
    output:
        ".pilotlab/{comparison}/{target}.figures.json",
    log:
        ".pilotlab/{comparison}/{target}.figures.log",
    threads: 2
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        command=plan.command("figures"),
    message:
        "{wildcards.comparison}, {wildcards.target}: drawing the figures"
    shell:
        "{params.command:q} {output:q} {log:q} {threads}"
