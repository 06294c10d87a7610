# Needs snakemake-executor-plugin-slurm. See docs/clusters.md.
executor: slurm
jobs: 20
local-cores: 1
keep-going: true
# Seconds to wait for a job's files to appear on a shared file system.
latency-wait: 60

# Each rule states its own threads, memory and run time. Add what your cluster asks for:
# default-resources:
#   slurm_account: my-group
#   slurm_partition: short
