cores: all
# The steps run in Snakemake's own process, so the libraries load once instead of once for each.
force-use-threads: true
# One broken comparison does not stop the others.
keep-going: true
rerun-incomplete: true
# The manifests cover the inputs, the options and pilotlab itself, so Snakemake need not track more.
rerun-triggers: mtime
# The default scheduler starts a solver for each step, which takes longer than it saves.
scheduler: greedy
