rule draft_a:
    input:
        plan.target("draft_a"),


rule preliminary_report:
    input:
        plan.target("draft_a"),


rule draft_b:
    input:
        plan.target("draft_b"),


rule examples:
    input:
        plan.examples(),


rule notices:
    input:
        plan.target("notices"),


rule forms:
    input:
        plan.target("forms"),


rule participant_reports:
    input:
        plan.target("participant_reports"),


rule executive_report:
    input:
        plan.target("executive_report"),
