# Add your site's account and partition under default-resources. Rules set their own memory and time.
executor: slurm
jobs: 200
retries: 2  # each attempt doubles the memory and the time
latency-wait: 60
config: [batches_per_job=32]
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
