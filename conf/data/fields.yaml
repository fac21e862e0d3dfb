# Your own fields, listed in a labels.csv at data.path. The default under init=builtin.
_target_: demur.training.field_data.Fields
path: null
form: null # a form file, if the labels are of whole pages
type: null # what the fields hold, with the next five as on the command line
places: null
order: null
min: null
max: null
mark: null
synthetic: 0.25 # forms for each labelled field, so that empties and non-numbers are not forgotten
val: 0.05
calibration: 0
test: 0
split_seed: 0
workers: 0 # processes that draw forms; worth having on a GPU
showings: 1 # of each synthetic field, where there is no path. Distorting one is cheaper than drawing.
forms:
  _target_: demur.training.SyntheticForms
  digits: { _target_: demur.data.EmbeddedMnist }
  scans: null
  scripts: []
  typefaces: []
