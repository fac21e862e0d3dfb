takahashi:
  earlier: They are of one training on the official split, with 50,000 training digits, and Eq. 2's thresholds were tied symmetrically about 0.5.
  notes:
    - Cross-validated on all 70,000 MNIST digits in 7 folds, each trained twice on 50,000 with new seeds. The claims are judged on all of them, and the tables and plots are of the first training. They cannot be compared with figures on the official test set.
    - The paper uses 300,000 private digits and gives its results only in figures. MNIST is a substitute for them in every claim. We train with one outlier for ten digits, and test on 6,000 made from each fold's test digits.
    - It does not give the number of prototypes. We use 30 a class, and 120 more for the rest in each module, trained with Adam.
    - Eq. 2's a and b are tuned on validation digits and 3,000 outliers made from them, to accept the fewest mistakes at 2% digit rejection. The curves move both from there. The paper's range, a > 0.5 > b, is not imposed, since it rejects at least what a = b = 0.5 does. `(d) tied` keeps them symmetrical about 0.5.
    - The paper's conclusion that (d) is the best of the four rests on the claims below, and is not judged apart.
outliers:
  earlier: The training is the same.
  notes:
    - This is in none of the papers. The network is `model=deep` with a softmax head, and rejects by its largest logit, `frm`. That was picked from four criteria on outliers made from validation digits, after `msp` had been scored on test and let 4.2% through. It never trains on the kind `overlaid`.
