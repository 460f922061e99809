# Forms, notices and the other short documents each take one step, with a script of their name.


rule write_document:
    input:
        data=plan.data_manifest,
        presentation=plan.presentation_manifest,
        data_files=data_files,
        presentation_files=presentation_files,
    output:
        files=directory(f"{WORK}/files"),
    log:
        f"{WORK}/logs/write.log",
    resources:
        mem_mb=2000,
        runtime=30,
    run:
        plan.run(f"documents/{wildcards.target}.py", wildcards, input, output, log)
