# An error-correcting code. With no length, weight and distance, one that suits the classes.
_target_: demur.models.OutputCode
length: null
weight: null
distance: null
decoding: soft # or hard
seed: 0
assign_by: null # a run: the classes that it confuses on val get the most distant words
