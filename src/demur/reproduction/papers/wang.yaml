# Wang 2013. Rates are percentages.
record:
  notes:
    - The figures in brackets are Wang's best rejection at zero error, and the best error that the thesis cites.
    - The members, their schedule and the method (`views_ftrm`) were fixed before any of them was scored on test, after nine single-network trials that were scored on 10,000 held-out training digits. One committee was trained. Every run also reports each of its methods on test, and none of those figures chose anything.
    - The system misses its aims of 2.5% rejection at zero error and 0.6% at 99.9%. Its place-code and ECOC members are very sure of a few wrong answers, and squinting does not help it.
    - The first three rows of the ablation follow one member, so their gaps are within the noise of a seed.
  tables:
    Ablation:
      columns: [error, "oracle rejection, no error"]
      rows:
        "+ squints: **the record system**": [0.19, 4.09]
record_usps:
  notes:
    - The MNIST system with more epochs, trained on USPS alone. The figure in brackets is the best in Wang's Table 3.
  tables:
    Ablation:
      columns: [error]
      rows:
        "+ squints: **the record system**": [2.20]
wang_mnist:
  notes:
    - We train on 50,000 digits for 30 epochs, keeping 10,000 for validation and calibration; the thesis trains on 60,000 for 300 to 500.
    - &fit As in the thesis, learned criteria and specialists are fitted on training scores. SVMM sees at most 500 right and 500 wrong answers, weighted to stand for all, and is regularised more strongly.
    - &distortion Every member also gets fresh distortions in each batch. DR's elastic copy has sigma 10 and moves pixels by 2 RMS, since the thesis does not give its normalisation.
    - A member's training error is on the whole undistorted train split. The class counts of Table 5 are those of the thesis's own random draw, and Table 13 is given by its sums.
  tables:
    Members:
      columns: [training error, test error]
      rows:
        M0: [0.36, 0.62]
        M1: [0.34, 0.63]
        M2: [0.31, 0.61]
        M3: [0.34, 0.60]
        M4: [0.26, 0.58]
        M5: [0.34, 0.63]
        M6: [0.29, 0.61]
        G1: [0.68, 0.60]
        G2: [0.76, 0.73]
        G3: [0.72, 0.75]
        G4: [0.83, 0.79]
        G5: [0.74, 0.71]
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
  notes:
    - We train on 6,091 digits for 40 epochs, scaled into MNIST's frame; the thesis trains on 7,291 for 300. Its committees' results are only in figures.
    - The calibration digits come from the training set, and V1's test set is harder. So a threshold certified for 1% can leave more than 1% on test, as the guarantee warns.
    - *fit
    - *distortion
  tables:
    Members:
      columns: [training error, test error]
      rows:
        M0: [2.15, 3.84]
        M1: [2.13, 4.04]
        M2: [2.08, 3.89]
        M3: [2.07, 3.99]
        G1: [3.74, 4.63]
        G2: [3.32, 4.93]
        G3: [3.51, 4.83]
        G4: [3.51, 4.98]
wang_usps_v2:
  notes:
    - Our halves are seeded, not the published ones. We train on 3,649 digits for 40 epochs; otherwise as for V1.
  tables:
    Members:
      columns: [training error, test error]
      rows:
        M0: [2.41, 4.45]
        M1: [2.54, 4.47]
        M2: [2.58, 4.58]
        M3: [2.47, 4.39]
        G1: [4.26, 5.70]
        G2: [4.56, 5.61]
        G3: [4.43, 5.96]
        G4: [4.52, 6.00]
wang_cenparmi:
  notes:
    - CENPARMI has no public download. With a copy in `$DEMUR_DATA/cenparmi`, the command fills in these rows.
  tables:
    Members:
      columns: [training error, test error]
      rows:
        M0: [0.50, 2.45]
        M1: [0.38, 2.45]
        M2: [0.38, 2.25]
        M3: [0.43, 2.45]
        G1: [1.42, 2.80]
        G2: [1.78, 3.65]
        G3: [1.90, 3.50]
        G4: [1.40, 3.45]
    Reliability of the committees:
      columns: ["oracle rejection, 99.67%", "oracle rejection, 99.78%", "oracle rejection, 99.94%"]
      rows:
        SM soft_ftrm: [null, 8.20, 19.65]
        DR soft_ftrm: [8.45, null, 12.85]
