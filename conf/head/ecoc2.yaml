# ECOC-2 of Stathopoulos's Table 5.10, for 10 classes.
defaults: [ecoc, _self_]
length: 15
weight: 8
distance: 7
