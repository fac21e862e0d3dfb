# ECOC-6 of Stathopoulos's Table 5.12, for 52 classes.
defaults: [ecoc, _self_]
length: 9
weight: 4
distance: 2
