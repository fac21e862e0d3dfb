# @package _global_
# Structure modification: Wang's Table 4.
defaults:
  - override /data: mnist
  - override /recipe: muon
recipe:
  epochs: 50
member: M0
members:
  M0: { seed: 0, widths: [25, 50, 100] }
  M1: { seed: 1, widths: [25, 50, 80] }
  M2: { seed: 2, widths: [25, 50, 120] }
  M3: { seed: 3, widths: [25, 30, 100] }
  M4: { seed: 4, widths: [25, 80, 100] }
  M5: { seed: 5, widths: [10, 50, 100] }
  M6: { seed: 6, widths: [40, 50, 100] }
seed: ${members.${member}.seed}
model:
  widths: ${members.${member}.widths}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      member: "M0,M1,M2,M3,M4,M5,M6"
