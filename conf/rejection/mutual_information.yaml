# The members' disagreement.
name: mutual_information
method:
  _target_: demur.rejection.MutualInformation
