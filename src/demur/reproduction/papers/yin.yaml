yin:
  notes:
    - The paper's results are only in figures, so there are claims to test but no numbers to compare.
    - It gives no sizes or settings. Ours are 400 gradient-direction features; 300 hidden units; 40 MQDF axes; and an SVM on 100 principal components. All train on 50,000 digits.
    - The SVM's probabilities make the Gaussian scalings so steep that their exponential underflows into ties.
    - As in the paper, r1 to r3 and the fusions use global scaling and the sigmoid. Both are fitted on validation data.
