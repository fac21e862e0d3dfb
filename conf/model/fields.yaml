# The line reader, for whole fields: the maps of its three stages, then those along the line.
_target_: demur.fields.LineReader
widths: [32, 64, 128, 192]
