# Nearness to a class in the last hidden layer. Choosing it sets mahalanobis=true.
name: mahalanobis
method:
  _target_: demur.rejection.Supplied
  measure: mahalanobis
