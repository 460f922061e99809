rule draw_figures:
    input:
        tables=rules.analyse.output,
        order=plan.order("figures"),
    output:
        receipt=".pilotlab/{comparison}/{target}.figures.json",
    log:
        ".pilotlab/{comparison}/{target}.figures.log",
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        script=plan.script("figures"),
    message:
        "{wildcards.comparison}, {wildcards.target}: drawing the figures"
    shell:
        "{params.script} {input.order} {output.receipt} {log}"


rule figure_file:
    input:
        plan.writer("figures"),
    output:
        "{out}/{target}/figures/{figure}",
    wildcard_constraints:
        out=plan.outs,
        target="|".join(STAGES),
        figure=f"({'|'.join(FIGURES)})-[^/]+[.](svg|pdf|png)",
    message:
        "{output} is up to date"
