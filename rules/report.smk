# These rules make Draft A, Draft B and the Final Report. The inputs `data` and `presentation` are
# manifests, which hold the digests of the comparison's files.


rule clean:
    input:
        data=plan.data_manifest,
        files=data_files,
    output:
        results=f"{WORK}/clean/results.json",
        side_tables=f"{WORK}/clean/side_tables.json",
        history=f"{WORK}/clean/history.json",
    log:
        f"{WORK}/logs/clean.log",
    resources:
        mem_mb=2000,
        runtime=10,
    run:
        plan.run("clean.py", wildcards, input, output, log)


rule analyse:
    input:
        data=plan.data_manifest,
        results=rules.clean.output.results,
        side_tables=rules.clean.output.side_tables,
        history=rules.clean.output.history,
    output:
        tables=f"{WORK}/tables.json",
        csv=directory(f"{WORK}/tables"),
    log:
        f"{WORK}/logs/analyse.log",
    resources:
        mem_mb=2000,
        runtime=30,
    run:
        plan.run("analyse.py", wildcards, input, output, log)


rule figures:
    input:
        data=plan.data_manifest,
        tables=rules.analyse.output.tables,
    output:
        figures=directory(f"{WORK}/figures/{{type}}"),
    log:
        f"{WORK}/logs/figures.{{type}}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    run:
        plan.run("figures.py", wildcards, input, output, log)


rule compose:
    input:
        data=plan.data_manifest,
        presentation=plan.presentation_manifest,
        files=presentation_files,
        tables=rules.analyse.output.tables,
        figures=f"{WORK}/figures/svg",
    output:
        document=f"{WORK}/document.json",
        record=directory(f"{WORK}/record"),
    log:
        f"{WORK}/logs/compose.log",
    resources:
        mem_mb=2000,
        runtime=10,
    run:
        plan.run("compose.py", wildcards, input, output, log)


rule typeset:
    input:
        data=plan.data_manifest,
        presentation=plan.presentation_manifest,
        document=rules.compose.output.document,
        figures=figures_for_format,
        tables=rules.analyse.output.tables,
        csv=rules.analyse.output.csv,
    output:
        report=directory(f"{WORK}/typeset/{{format}}"),
    log:
        f"{WORK}/logs/typeset.{{format}}.log",
    resources:
        mem_mb=2500,
        runtime=30,
    run:
        plan.run("typeset.py", wildcards, input, output, log)
