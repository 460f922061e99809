rule final_report:
    default_target: True
    input:
        plan.stage("final_report"),


rule draft_a:
    input:
        plan.stage("draft_a"),


rule draft_b:
    input:
        plan.stage("draft_b"),


rule examples:
    input:
        plan.examples(),
