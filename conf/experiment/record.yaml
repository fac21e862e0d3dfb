# @package _global_
# Our best system: six deep networks with three kinds of head, averaged weights and squints.
defaults:
  - override /data: mnist
  - override /model: deep
  - override /callbacks: averaging
  - override /rejection: views
recipe:
  epochs: 32
  lr: 0.004
  weight_decay: 0.05
squints: 4
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: "1,2"
      head: "smooth,place,ecoc5"
