# ECOC-7 of Stathopoulos's Table 5.12, for 52 classes.
defaults: [ecoc, _self_]
length: 17
weight: 8
distance: 5
