# @package _global_
# The reader that ships as builtin. docs/fields.md says where its scans and fonts come from.
defaults:
  - override /model: fields
  - override /data: field_forms
  - override /recipe: fields
rejection:
  max_error: 0.02
recipe:
  epochs: 80
  batch_size: 112
data:
  synthetic: 19200
  showings: 2
  forms:
    digits:
      _target_: demur.data.Mnist
      mirrors:
        - https://ossci-datasets.s3.amazonaws.com/mnist/
        - https://storage.googleapis.com/cvdf-datasets/mnist/
    scans: writers.zip
    scripts: [
      BecauseWeBuild-Regular, BecauseWeConnect-Regular, BecauseWeCreate-Regular,
      BecauseWeLearn-Regular, BecauseWeMentor-Regular, BecauseWeOrganize-Regular, Breip,
      ComicNeue-Light, DancingScript-Regular, Delphine, dkg, Humor-Sans, KaushanScript-Regular,
      KleeOne-Regular, Kristi, Rufscript010, SteveHand, TomsonTalks, YuseiMagic-Regular]
    typefaces: [
      ComicNeue-Bold, LiberationMono-Regular, LiberationSans-Bold, LiberationSans-Regular,
      LiberationSansNarrow-Regular, LiberationSerif-Regular, OCRA, OCRB]
