rule write_report:
    input:
        rules.analyse.output,
        rules.draw_figures.output,
    output:
        ".pilotlab/{comparison}/{target}.report.json",
    log:
        ".pilotlab/{comparison}/{target}.report.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    params:
        command=plan.command("report"),
    message:
        "{wildcards.comparison}, {wildcards.target}: writing the report"
    shell:
        "{params.command:q} {output:q} {log:q} {threads}"
