# Cakmakov et al. 2002. Rates are percentages.
cakmakov:
  earlier: They are of one training on the official split, with 50,000 training digits, and the structural features compared angles.
  notes:
    - Cross-validated on all 70,000 MNIST digits in 7 folds, each training on 50,000 with a new seed. The claims are judged on all seven, and the tables and plots are of the first. They cannot be compared with figures on the official test set.
    - The paper trains on 17,952 digits of a NIST extract that we lack. MNIST is a substitute for it in every claim, and the paper's figures are no like-for-like comparison.
    - The structural features compare changes of angle, as the paper's do. Our straight primitives differ only in slope, which that measure cannot see. `angles` is the same member with our default, which compares the angles themselves.
    - The shape primitives, the zones, the 100 hidden units and the second stage's margin of 0.25 are ours. Fusion and the statistics of Table 5 are fitted on validation data, not on training data.
    - A pruned network is retrained as its inputs go, so it has trained for longer than the one that it is compared with.
    - The margins of the paper's Table 4, 0.00002 to 0.00008, would reject nothing on outputs of +-1, so ours are others and its rows are not quoted.
    - The paper's means for "second is right" are far below ours, and look like averages over all samples.
    - Its two reliabilities for rule 3 are quoted as printed. By its own formula they are 94.60 and 97.46.
    - How much the two stages reject, and so whether they keep the recognition rate, depends on that margin of ours.
    - Stacking starts as the average, and learns by cross-entropy.
  tables:
    Members (Table 2):
      columns: [recognised, top two]
      rows:
        structural: [90.34, 95.52]
        statistical: [92.77, 97.00]
    Which answers are right (Table 3):
      columns: [share]
      rows:
        a1 and b1: [86.26]
        a1 or b1: [96.86]
        any of the four: [98.77]
    The top-two difference on val (Table 5):
      columns: [mean, deviation]
      rows:
        structural, first is right: [1.491, 0.524]
        structural, second is right: [0.025, 0.146]
        statistical, first is right: [1.618, 0.467]
        statistical, second is right: [0.026, 0.155]
    Cooperation (Table 1):
      columns: [recognised]
      rows:
        average: [94.97]
        stacking: [95.22]
        dempster: [94.87]
        bayes: [95.04]
        generalised: [95.09]
    Weights of the generalised committee:
      columns: [weight]
      rows:
        structural: [0.37]
        statistical: [0.63]
    Rules and the two-stage system (Tables 7, 8):
      columns: [recognised, wrong, rejected, reliability]
      rows:
        rule 1, s = 0.2: [86.33, 1.50, 12.18, 98.30]
        rule 2, s = 2: [94.13, 4.76, 1.11, 95.19]
        rule 2, s = 0.2: [88.26, 2.05, 9.69, 97.73]
        rule 3, s = 2: [91.19, 5.21, 3.60, 97.46]
        rule 3, s = 1: [85.97, 2.24, 11.79, 94.78]
        rule 4, s = 2: [94.30, 5.70, 0.00, 94.30]
        rule 4, s = 1: [93.90, 5.01, 1.09, 94.93]
        two_stage: [95.10, 1.64, 3.26, 98.30]
