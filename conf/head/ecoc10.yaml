# ECOC-10 of Stathopoulos's Table 5.12, for 52 classes.
defaults: [ecoc, _self_]
length: 45
weight: 23
distance: 19
