# `thesis` with the kernel of the program that it builds on, which is 2 pi times that of Eq. 4.5.
defaults: [thesis, _self_]
elastic: 0.88
