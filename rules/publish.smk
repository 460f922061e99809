# Snakemake removes a job's outputs as the job starts. These rules start only when all else has
# succeeded, so the last good report stays until then. `products` are the working folders with the
# tables, the figures, the record and each format, or else with a short document's files.


# Asking for one of a target's main files publishes all its files, so that they always agree.
rule publish:
    input:
        unpack(plan.products),
        data=plan.data_manifest,
        presentation=plan.presentation_manifest,
        check=plan.results_check,
    output:
        file="{out}/{file}",
    log:
        "{out}/.pilotlab/logs/{file}.log",
    wildcard_constraints:
        out=plan.out_pattern,
        file=top_level_files(),
    localrule: True
    run:
        plan.run("publish.py", wildcards, input, output, log)


# Where no file's name is known beforehand, as with the forms, the output is the list of them all.
rule publish_folder:
    input:
        unpack(plan.products),
        data=plan.data_manifest,
        presentation=plan.presentation_manifest,
        check=plan.results_check,
    output:
        listing=f"{WORK}/published.json",
    log:
        f"{WORK}/logs/publish.log",
    localrule: True
    run:
        plan.run("publish.py", wildcards, input, output, log)


# One table or figure can be a target, or the input of a user's rule. The priority lets this rule
# copy it before `publish` does.
rule publish_file:
    input:
        unpack(plan.products_for_file),
        check=plan.file_check,
    output:
        file="{out}/{file}",
    log:
        "{out}/.pilotlab/logs/{file}.log",
    wildcard_constraints:
        out=plan.out_pattern,
        file=files_in_folders(),
    priority: 1
    localrule: True
    run:
        plan.run("publish_file.py", wildcards, input, output, log)
