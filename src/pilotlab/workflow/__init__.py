"""What the Snakemake rules call, and what calls Snakemake."""
