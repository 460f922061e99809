# snakemake final_report --profile profiles/slurm
# Needs the extra 'slurm', and the Python environment and the folders on a shared file system.
executor: slurm
jobs: 200
latency-wait: 60
# Add your site's slurm_partition and slurm_account under default-resources.
default-resources:
  runtime: 30
# A report's steps go into one SLURM job, since each may wait longer than it runs.
# Publishing only copies, and runs where Snakemake does.
groups:
  clean: report
  analyse: report
  figures: report
  compose: report
  typeset: report
