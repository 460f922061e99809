rule write_extras:
    input:
        data=plan.data,
        text=plan.presentation,
        order=plan.order("extras"),
    output:
        receipt=".pilotlab/{comparison}/{target}.extras.json",
    log:
        ".pilotlab/{comparison}/{target}.extras.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        script=plan.script("extras"),
    message:
        "{wildcards.comparison}, {wildcards.target}: writing the files"
    shell:
        "{params.script} {input.order} {output.receipt} {log}"


rule further_file:
    input:
        plan.writer("extras"),
    output:
        "{out}/{target}{file}",
    wildcard_constraints:
        out=plan.outs,
        target="forms|notices|participant_reports|executive_report",
        file="[.]pdf|/[^/]+[.](pdf|xlsx)",
    message:
        "{output} is up to date"


rule pilot_overview_file:
    input:
        plan.writer("extras", "notices"),
    output:
        "{out}/pilot_overview.{suffix}",
    wildcard_constraints:
        out=plan.outs,
        suffix="pdf|csv",
    message:
        "{output} is up to date"
