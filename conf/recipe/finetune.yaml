# The default under init=RUN: a lower rate keeps what the network already knows.
defaults: [fast, _self_]
lr: 0.0007
