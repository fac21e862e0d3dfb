# @package _global_
# Structure modification: Wang's Table 6.
defaults:
  - override /data: cenparmi
member: 0
seed: ${member}
structures:
  - [25, 50, 100]
  - [50, 75, 120]
  - [50, 90, 100]
  - [70, 75, 100]
model:
  widths: ${structures.${member}}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      member: "range(4)"
