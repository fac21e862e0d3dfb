# Deep Gamblers. Its own confidence is rejection=abstention.
_target_: demur.models.Gambler
payoff: 6.0
