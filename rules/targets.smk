# Each target has a rule of its name: draft_a, draft_b, forms, notices, and so on.
for _name in (*TARGETS, *STAGE_NAMES):
    if _name != "final_report":

        rule:
            name:
                _name
            input:
                plan.target(STAGE_NAMES.get(_name, _name)),


rule examples:
    input:
        plan.examples(),
