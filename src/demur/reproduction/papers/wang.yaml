# Wang 2013. Rates are percentages.
wang_mnist_folds:
  notes:
    - Cross-validated on all 70,000 digits. Each fold is trained twice, with new seeds. A figure is the mean over the folds, and cannot be compared with one on the official test set.
    - &sprint Each network has `recipe=sprint`, for 4 epochs on MNIST and 10 on USPS, where the thesis trains by SGD for 300 to 500. That recipe draws hard examples more often, which may change how the criteria rank. The verdicts are about networks trained in this way.
    - &fit As in the thesis, learned criteria and specialists are fitted on training scores. `svmm` has the thesis's cost of 400 for an error, and sees at most 5,000 right answers, weighted to stand for all. `svmm_ours` has a cost of 0.3 and sees 500.
    - &distortion DR draws with replacement, as bagging does. Its elastic copy has sigma 10 and moves pixels by 2 RMS, since the thesis does not give its normalisation. Every member also gets fresh distortions in each batch.
    - &best The best member is the one with the least validation AURC.
    - Criteria are compared on M0, M1 and M2 (Figures 7 and 9), and AUCM on M0 (Figure 11).
    - The intervals of AURC are wide because it weighs the most confident errors most. Under FTRM, 10 of the 822 errors of SM's 14 trainings make up two thirds of its AURC, and 10 of DR's 834 make up 44%.
wang_usps_folds:
  notes:
    - Cross-validated on all 9,298 digits. Each fold is trained twice, with new seeds. The thesis makes no claim about criteria or specialists on USPS. `halves` is DR drawn without replacement.
    - *sprint
    - *fit
    - *distortion
    - *best
wang_mnist:
  earlier: Each network had 50 epochs of `recipe=muon`, DR drew without replacement, `svmm` had our cost of 0.3 and 500 rows, and the seeds were 0 to 6. Figures 8, 14 and 15 are missing.
  notes:
    - The official split, for the thesis's tables. It has too few errors to judge a claim. We train on 50,000 digits, keeping 10,000 for validation and calibration; the thesis trains on 60,000. The criteria, the re-sampling and the recipe are as for the folds, but with 10 epochs.
    - The networks fit their training digits far more closely than the thesis's, where M0 misreads 216. Ours misreads 13, so the learned criteria and the specialists have few errors to learn from.
    - On their own, `experiment=wang_mnist_sm` and `wang_mnist_dr` train five times as long. Add `recipe=muon recipe.epochs=50` to the command for that schedule.
    - &cycle We train for one learning-rate cycle, on standardised pixels in batches, with Muon on MNIST and AdamW elsewhere. The thesis trains by SGD for 300 to 500 epochs.
    - A member's training error is on the whole undistorted train split. The class counts of Table 5 are those of the thesis's own random draw, and Table 13 is given by its sums.
    - Muon was chosen on validation data, after AdamW for 30 epochs had been scored on test, where SM erred on 0.51%.
    - Table 10's rows for 7 and 6 votes are the same, so its thresholds may be one too low.
  tables:
    Members:
      columns: [training error, test error, error on its re-sampled set]
      rows:
        M0: [0.36, 0.62, null]
        M1: [0.34, 0.63, null]
        M2: [0.31, 0.61, null]
        M3: [0.34, 0.60, null]
        M4: [0.26, 0.58, null]
        M5: [0.34, 0.63, null]
        M6: [0.29, 0.61, null]
        G1: [0.68, 0.60, 0.79]
        G2: [0.76, 0.73, 1.10]
        G3: [0.72, 0.75, 1.11]
        G4: [0.83, 0.79, 1.43]
        G5: [0.74, 0.71, 1.10]
    AUCM on M0:
      columns: [w]
      rows:
        weight of the second rank: [-1.75]
    Committees:
      columns: [error, "oracle rejection, no error"]
      rows:
        SM soft_ftrm: [0.43, 5.95]
        SM soft_svmm: [0.46, 5.70]
        DR soft_ftrm: [0.55, 4.74]
        DR soft_svmm: [0.54, 4.75]
        DR s1_ftrm: [null, 4.09]
        DR s1_svmm: [null, 4.10]
    Hard voting, SM:
      columns: [rejection, reliability]
      rows:
        7 of 7: [1.18, 99.86]
        6 of 7: [1.18, 99.86]
        5 of 7: [0.72, 99.79]
        4 of 7: [0.38, 99.68]
    Training errors by true class, SM:
      columns: ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        M0: [6, 11, 15, 27, 22, 25, 20, 14, 30, 46]
        M1: [8, 11, 14, 28, 24, 29, 13, 15, 19, 40]
        M2: [6, 16, 18, 20, 19, 27, 13, 10, 22, 33]
        M3: [6, 13, 18, 28, 27, 24, 15, 14, 27, 33]
        M4: [6, 10, 10, 22, 20, 16, 10, 10, 18, 35]
        M5: [6, 14, 18, 21, 22, 30, 15, 14, 29, 34]
        M6: [7, 8, 15, 24, 20, 25, 15, 12, 22, 27]
        fewest: [M0 M2 M3 M4 M5, M6, M4, M2, M2, M4, M4, M4, M4, M6]
        most: [M1, M2, M2, M3, M3, M5, M0, M1, M0, M0]
wang_usps:
  earlier: DR drew without replacement, `svmm` had our cost of 0.3 and 500 rows, and the seeds were 0 to 4.
  notes:
    - We train on 6,091 digits for 40 epochs, scaled into MNIST's frame; the thesis trains on 7,291 for 300. Its committees' results are only in figures.
    - *cycle
    - The calibration digits come from the training set, and V1's test set is harder. So a threshold certified for 1% can leave more than 1% on test, as the guarantee warns.
  tables:
    Members:
      columns: [training error, test error, error on its re-sampled set]
      rows:
        M0: [2.15, 3.84, null]
        M1: [2.13, 4.04, null]
        M2: [2.08, 3.89, null]
        M3: [2.07, 3.99, null]
        G1: [3.74, 4.63, 5.47]
        G2: [3.32, 4.93, 4.75]
        G3: [3.51, 4.83, 4.66]
        G4: [3.51, 4.98, 4.65]
wang_usps_v2:
  earlier: DR drew without replacement, `svmm` had our cost of 0.3 and 500 rows, and the seeds were 0 to 4.
  notes:
    - Our halves are seeded, not the published ones. We train on 3,649 digits for 40 epochs; otherwise as for V1.
  tables:
    Members:
      columns: [training error, test error, error on its re-sampled set]
      rows:
        M0: [2.41, 4.45, null]
        M1: [2.54, 4.47, null]
        M2: [2.58, 4.58, null]
        M3: [2.47, 4.39, null]
        G1: [4.26, 5.70, 5.27]
        G2: [4.56, 5.61, 5.16]
        G3: [4.43, 5.96, 5.16]
        G4: [4.52, 6.00, 5.87]
wang_cenparmi:
  notes:
    - CENPARMI has no public download. With a copy in `$DEMUR_DATA/cenparmi`, the command fills in these rows, and the committees' under every criterion.
    - Table 12 does not name its criterion. The text takes it from Figure 17, which uses SVMM.
  tables:
    Members:
      columns: [training error, test error, error on its re-sampled set]
      rows:
        M0: [0.50, 2.45, null]
        M1: [0.38, 2.45, null]
        M2: [0.38, 2.25, null]
        M3: [0.43, 2.45, null]
        G1: [1.42, 2.80, 1.65]
        G2: [1.78, 3.65, 1.52]
        G3: [1.90, 3.50, 1.27]
        G4: [1.40, 3.45, 1.77]
    Reliability of the committees:
      columns: ["oracle rejection, 99.67%", "oracle rejection, 99.73%", "oracle rejection, 99.78%", "oracle rejection, 99.89%", "oracle rejection, 99.94%"]
      rows:
        SM soft_svmm: [null, null, 8.20, 9.00, 19.65]
        DR soft_svmm: [8.45, 8.95, null, null, 12.85]
