"""What the Snakemake rules, their scripts and `pilotlab build` have in common."""
