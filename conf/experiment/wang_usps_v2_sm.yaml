# @package _global_
# Structure modification: Wang's Table 8.
defaults:
  - override /data: usps_v2
member: M0
members:
  M0: { seed: 0, widths: [25, 50, 100] }
  M1: { seed: 1, widths: [40, 50, 100] }
  M2: { seed: 2, widths: [25, 80, 100] }
  M3: { seed: 3, widths: [25, 50, 120] }
seed: ${members.${member}.seed}
model:
  widths: ${members.${member}.widths}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      member: "M0,M1,M2,M3"
