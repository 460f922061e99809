cores: all
# One broken comparison does not stop the others.
keep-going: true
rerun-incomplete: true
# Each job's receipt holds digests of all that it read and wrote, so Snakemake need not track more.
rerun-triggers: mtime
# The default scheduler starts a solver for each step, which takes longer than it saves.
scheduler: greedy
