yin:
  earlier: They are of one training on the official split, with 50,000 training digits.
  notes:
    - Cross-validated on all 70,000 MNIST digits in 7 folds, each trained twice on 50,000 with new seeds. The claims are judged on all of them, and the tables and plots are of the first training. They cannot be compared with figures on the official test set.
    - The paper's results are only in figures, so there are claims to test but no numbers to compare.
    - It gives no sizes or settings. Ours are 400 gradient-direction features; 300 hidden units; 40 MQDF axes; and an SVM on 100 principal components.
    - The SVM's probabilities make the Gaussian scalings so steep that their exponential underflows into ties.
    - As in the paper, r1 to r3 and the fusions use global scaling and the sigmoid. Both are fitted on validation data.
    - AND, OR and VOTING reject outright where the members disagree, so a claim about them compares the curves only over the coverage that they reach. The table's plain AURC charges them for the rest.
    - One threshold serves every member, as in Eq. 10, though their r3 differ in scale. Where the last table shows one member deciding a rule, a verdict on the rule is mostly one on that member.
