# snakemake final_report --profile profiles/slurm
# Needs the extra 'slurm', and the Python environment and the folders on a shared file system.
executor: slurm
jobs: 200
latency-wait: 60
# Add your site's slurm_partition and slurm_account under default-resources.
default-resources:
  runtime: 30
# A report's three steps go into one SLURM job, since each may wait longer than it runs.
groups:
  analyse: report
  draw_figures: report
  write_report: report
