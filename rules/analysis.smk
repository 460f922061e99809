# Each step has a rule that runs it, and one that declares its files. The second has no command:
# Snakemake deletes a command's outputs before it starts, and the last good ones must stay.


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
rule result_table:
    input:
        plan.writer("analysis"),
    output:
        "{out}/{target}/tables/{table}.csv",
    wildcard_constraints:
        out=plan.outs,
        target="|".join(STAGES),
        table="|".join(TABLES),
    message:
        "{output} is up to date"
