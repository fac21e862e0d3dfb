version: 1
page: blank.png
fields:
  date: {box: [0.15, 0.1776, 0.47, 0.2763], type: date, order: dmy}
  plot: {box: [0.7, 0.1776, 0.93, 0.2763], pattern: "[0-9]{3}"}
  apples: {box: [0.62, 0.3421, 0.93, 0.4684], type: integer, min: 0}
  pears: {box: [0.62, 0.4671, 0.93, 0.5934], type: integer, min: 0}
  plums: {box: [0.62, 0.5921, 0.93, 0.7184], type: integer, min: 0}
  total: {box: [0.62, 0.7171, 0.93, 0.8434], type: integer, min: 0}
checks:
  - total == apples + pears + plums
