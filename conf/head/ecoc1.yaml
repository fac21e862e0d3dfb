# ECOC-1 of Stathopoulos's Table 5.10, for 10 classes.
defaults: [ecoc, _self_]
length: 11
weight: 5
distance: 5
