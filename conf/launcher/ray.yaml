# @package _global_
# Set hydra.launcher.ray.init.address to join a cluster, whose nodes must share the sweep's folder.
defaults:
  - override /hydra/launcher: ray
threads: 1
trainer:
  enable_progress_bar: false
hydra:
  launcher:
    ray:
      init:
        include_dashboard: false
      remote:
        num_cpus: ${threads}
