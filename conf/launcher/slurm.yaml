# @package _global_
# One SLURM job for each run. Set hydra.launcher.partition, and gpus_per_node for a GPU.
defaults:
  - override /hydra/launcher: submitit_slurm
threads: 4
hydra:
  launcher:
    cpus_per_task: ${threads}
    mem_gb: 8
    timeout_min: 720
    max_num_timeout: 3 # A job that runs out of time is requeued, and resumes.
