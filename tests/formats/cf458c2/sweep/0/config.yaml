seed: 0
init: null
resume: null
threads: null
squints: 0
fuse: true
objective: aurc
rejection:
  use: null
  max_error: 0.5
  confidence: 0.95
  min_rejection: 0.0
  on_average: false
  per_class: false
  rate: null
  error_cost: null
  rejection_cost: 1.0
  fit_on: val
  resamples: 0
  name: auto
  method: null
augment:
  _target_: demur.training.training_set.Augment
  regional: 0.0
  resample: null
  replace: false
  copy:
    _target_: demur.imaging.Distortion
    elastic: 2.0
    sigma: 10.0
outliers:
  _target_: demur.training.training_set.Outliers
  train: 0.0
  train_kinds:
  - cut
  - pair
  - struck
  variety: 1
  test: 6
  test_kinds:
  - cut
  - pair
  - struck
data:
  _target_: demur.data.Folder
  path: digits.npz
  size: null
  val: 0.2
  calibration: 0.2
  split_seed: 0
  folds: null
  fold: null
  test: 0.2
  shape: null
  label_offset: 0
model:
  _target_: demur.models.SimpleCnn
  widths:
  - 2
  - 2
  - 6
head:
  _target_: demur.models.PlaceCode
distortion:
  _target_: demur.imaging.Distortion
  scale: 0.0
  stretch: 0.12
  rotation: 10.0
  slant: 0.12
  shift: 1.0
  elastic: 0.8
  sigma: 4.0
  thickness: 0.0
squinting:
  _target_: demur.imaging.Distortion
  scale: 0.0
  stretch: 0.08
  rotation: 6.0
  slant: 0.05
  shift: 0.5
  elastic: 0.4
  sigma: 4.0
  thickness: 0.0
callbacks:
  rejection: null
trainer:
  max_epochs: 12
  accelerator: auto
  devices: 1
  strategy: auto
  precision: auto
  enable_progress_bar: true
recipe:
  _target_: demur.training.OneCycle
  epochs: 12
  batch_size: 10
  lr: 0.02
  weight_decay: 0.1
  warmup: 0.1
logger:
  _target_: demur.evaluation.tracking.Tracker
  mode: disabled
  project: demur
  entity: null
  tags: null
  timeout: 60.0
