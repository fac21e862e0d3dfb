defaults: [glvq, _self_]
steps: 50
per_class: 5
