rule write_report:
    input:
        tables=rules.analyse.output,
        figures=rules.draw_figures.output,
        text=plan.presentation,
        order=plan.order("report"),
    output:
        receipt=".pilotlab/{comparison}/{target}.report.json",
    log:
        ".pilotlab/{comparison}/{target}.report.log",
    resources:
        mem_mb=2500,
        runtime=30,
    params:
        script=plan.script("report"),
    message:
        "{wildcards.comparison}, {wildcards.target}: writing the report"
    shell:
        "{params.script} {input.order} {output.receipt} {log}"


rule report_file:
    input:
        plan.writer("report"),
    output:
        "{out}/{target}.{suffix}",
    wildcard_constraints:
        out=plan.outs,
        target="|".join(STAGES),
        suffix="pdf|html|docx|xlsx|latex.pdf|json|schema.json",
    message:
        "{output} is up to date"
