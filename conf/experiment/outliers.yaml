# @package _global_
# A CNN trained without outliers and with them. It never sees the kind `overlaid`.
defaults:
  - override /data: mnist
  - override /model: deep
  - override /head: softmax
  - override /rejection: frm
recipe:
  epochs: 10
fuse: false
outliers:
  variety: 4
  test: 8000
  test_kinds: [cut, pair, struck, overlaid]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      outliers.train: "0,0.1"
