# ECOC-9 of Stathopoulos's Table 5.12, for 52 classes.
defaults: [ecoc, _self_]
length: 31
weight: 16
distance: 13
