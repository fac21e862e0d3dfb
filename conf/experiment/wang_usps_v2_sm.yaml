# @package _global_
# Structure modification: Wang's Table 8.
defaults:
  - override /data: usps_v2
member: 0
seed: ${member}
structures:
  - [25, 50, 100]
  - [40, 50, 100]
  - [25, 80, 100]
  - [25, 50, 120]
model:
  widths: ${structures.${member}}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      member: "range(4)"
