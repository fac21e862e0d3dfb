# ECOC-3 of Stathopoulos's Table 5.10, for 10 classes.
defaults: [ecoc, _self_]
length: 31
weight: 16
distance: 15
