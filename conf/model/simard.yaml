# Stathopoulos's network (5.3).
_target_: demur.models.SimpleCnn
widths: [6, 50, 100]
