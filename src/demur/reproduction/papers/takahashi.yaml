takahashi:
  notes:
    - The paper uses 300,000 private digits and gives its results only in figures. We train on 50,000 MNIST digits and 5,000 outliers made from them, and test on 6,000 made from test digits.
    - It does not give the number of prototypes. We use 30 a class, and 120 more for the rest in each module, trained with Adam. Eq. 2's two thresholds move together, symmetrically about 0.5.
outliers:
  notes:
    - This is in none of the papers. The network is `model=deep` with a softmax head, and rejects by its largest logit, `frm`. That was picked from four criteria on outliers made from validation digits, and is the second to be scored on test, after `msp`, which lets 4.2% through. It never trains on the kind `overlaid`.
