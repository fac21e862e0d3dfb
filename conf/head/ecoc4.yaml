# ECOC-4 of Stathopoulos's Table 5.10, for 10 classes.
defaults: [ecoc, _self_]
length: 41
weight: 21
distance: 17
