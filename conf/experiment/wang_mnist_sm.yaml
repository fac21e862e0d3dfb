# @package _global_
# Structure modification: Wang's Table 4.
defaults:
  - override /data: mnist
recipe:
  epochs: 25
member: 0
seed: ${member}
structures:
  - [25, 50, 100]
  - [25, 50, 80]
  - [25, 50, 120]
  - [25, 30, 100]
  - [25, 80, 100]
  - [10, 50, 100]
  - [40, 50, 100]
model:
  widths: ${structures.${member}}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      member: "range(7)"
