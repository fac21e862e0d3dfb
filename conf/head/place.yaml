# Targets of +1 and -1 under squared error, as in both theses.
_target_: demur.models.PlaceCode
