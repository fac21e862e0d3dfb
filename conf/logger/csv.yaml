# No W&B. Every run writes metrics.csv in any case.
defaults: [offline, _self_]
mode: disabled
