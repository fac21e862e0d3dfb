# `svm`, on characters with their slant and size taken out.
defaults: [svm, _self_]
features:
  upright: true
