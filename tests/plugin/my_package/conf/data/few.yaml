_target_: my_package.FewDigits
calibration: 0.2
