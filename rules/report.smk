rule write_report:
    input:
        rules.analyse.output,
        rules.draw_figures.output,
    output:
        ".pilotlab/{comparison}/{stage}.report.json",
    log:
        ".pilotlab/{comparison}/{stage}.report.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    params:
        command=plan.command("report"),
    message:
        "{wildcards.comparison}, {wildcards.stage}: writing the report"
    shell:
        "{params.command:q} {output:q} {log:q}"
