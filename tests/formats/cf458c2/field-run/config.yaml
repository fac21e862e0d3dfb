seed: 0
init: null
resume: null
threads: null
squints: 0
fuse: true
objective: aurc
rejection:
  use: null
  max_error: 0.01
  confidence: 0.95
  min_rejection: 0.0
  on_average: false
  per_class: false
  rate: 0.2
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
  test: 1500
  test_kinds:
  - cut
  - pair
  - struck
data:
  _target_: demur.training.field_data.Fields
  path: labelled
  synthetic: 0
  val: 2
  calibration: 8
  test: 4
  split_seed: 0
  workers: 0
  forms:
    _target_: demur.fields.SyntheticForms
    digits:
      _target_: demur.data.EmbeddedMnist
    scans: null
    scripts: []
    typefaces: []
model:
  _target_: demur.fields.LineReader
  widths:
  - 2
  - 4
  - 4
  - 8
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
  max_epochs: 200
  accelerator: auto
  devices: 1
  strategy: auto
  precision: auto
  enable_progress_bar: true
recipe:
  _target_: demur.training.MuonCycle
  epochs: 200
  batch_size: 10
  lr: 0.02
  weight_decay: 0.03
  warmup: 0.03
  matrix_lr: 0.02
logger:
  _target_: demur.evaluation.tracking.Tracker
  mode: disabled
  project: demur
  entity: null
  tags: null
  timeout: 60.0
