# ECOC-5 of Stathopoulos's Table 5.10, for 10 classes.
defaults: [ecoc, _self_]
length: 45
weight: 23
distance: 21
