# SelectiveNet. Its own confidence is rejection=abstention.
_target_: demur.models.SelectiveNet
coverage: 0.9
penalty: 32.0
share: 0.5
