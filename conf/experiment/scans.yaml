# @package _global_
# The recognizer for real scans, from the embedded data alone.
defaults:
  - override /model: deep
  - override /head: softmax
  - override /distortion: scans
  - override /rejection: views
augment:
  regional: 0.7
outliers:
  train: 0.35
  train_kinds: [cut, pair, struck, overlaid, turned, jumbled]
  variety: 6
recipe:
  epochs: 60
squints: 4
rejection:
  use: views_frm
  min_rejection: 0.05 # The budget alone would accept nearly anything, digit or not.
