# Insists on a GPU: CUDA or Apple's MPS. The default takes one only if it is there.
defaults: [default, _self_]
accelerator: gpu
