# As printed in Stathopoulos 5.3: K 21, sigma 4 and beta 0.34 come to 0.14 pixels.
defaults: [none, _self_]
scale: 0.1
rotation: 5.0
elastic: 0.14
