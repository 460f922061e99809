rule draw_figures:
    input:
        rules.analyse.output,
    output:
        ".pilotlab/{comparison}/{stage}.figures.json",
    log:
        ".pilotlab/{comparison}/{stage}.figures.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        command=plan.command("figures"),
    message:
        "{wildcards.comparison}, {wildcards.stage}: drawing the figures"
    shell:
        "{params.command:q} {output:q} {log:q}"
