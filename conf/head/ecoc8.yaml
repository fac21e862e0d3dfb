# ECOC-8 of Stathopoulos's Table 5.12, for 52 classes.
defaults: [ecoc, _self_]
length: 27
weight: 14
distance: 9
