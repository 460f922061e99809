# Each step has a rule that runs it, and one that gives its files to Snakemake. The second has no
# command: Snakemake deletes the outputs of a command before it starts, and the last good ones must stay.


rule analyse:
    input:
        data=plan.data,
        order=plan.order("analysis"),
    output:
        receipt=".pilotlab/{comparison}/{target}.analysis.json",
    log:
        ".pilotlab/{comparison}/{target}.analysis.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        script=plan.script("analysis"),
    message:
        "{wildcards.comparison}, {wildcards.target}: reading and analysing the results"
    shell:
        "{params.script} {input.order} {output.receipt} {log}"


# results.csv is the clean table; the others are the result tables.
rule table:
    input:
        plan.writer("analysis"),
    output:
        "{out}/{target}/tables/{table}.csv",
    wildcard_constraints:
        out=plan.outs,
        target="|".join(STAGES),
    message:
        "{output} is up to date"
