defaults:
  - _self_
  - data: mnist_10k
  - model: cnn
  - head: place
  - distortion: default
  - distortion@squinting: mild
  - data@shift: null # typed as shift=usps: other data to test on too
  - rejection: auto
  - callbacks: default
  - trainer: default
  - recipe: fast
  - logger: offline
  - hydra: default
  - experiment: null
  - launcher: null
  - search: null

seed: 0 # or job: the number of the job in its sweep
init: null # a run whose network to start from
resume: null # a run or a sweep to continue
threads: null # PyTorch's choice
squints: 0 # views distorted by `squinting`, scored beside each image
dropout: null # the share of the last hidden layer to drop in training, which mc_dropout needs
mahalanobis: false # also measure the distance from each class in that layer
fuse: true # whether a sweep's runs on one split form a committee; or by_setting
objective: aurc # or error: what a search minimises, on validation data

rejection:
  use: null # a method by its name in results.csv, such as s1_svmm, in place of the group's
  max_error: 0.01
  confidence: 0.95
  min_rejection: 0.0
  on_average: false # promise the budget on average, which accepts more
  per_class: false # keep to the budget in each true class
  rate: null # a target rejection rate, in place of the error budget
  error_cost: null # or costs
  rejection_cost: 1.0
  fit_on: val # or train, as in the papers
  resamples: 200

augment:
  _target_: demur.training.training_set.Augment
  regional: 0.0
  resample: null
  replace: false # draw the resample with replacement, as Wang does
  copy: { _target_: demur.imaging.Distortion, elastic: 2.0, sigma: 10.0 }

outliers:
  _target_: demur.training.training_set.Outliers
  train: 0.0
  train_kinds: [cut, pair, struck]
  variety: 1
  test: 1500
  test_kinds: [cut, pair, struck]
