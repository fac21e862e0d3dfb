name: lead
method:
  _target_: my_package.LeadOverMean
