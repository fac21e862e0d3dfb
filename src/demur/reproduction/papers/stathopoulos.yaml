# Stathopoulos 2011. Rates are percentages; null is a figure that is absent or illegible in our copy.
squints:
  notes:
    - Training and squinting both use `distortion=default`, about 0.8 pixels of elastic motion, where the printed values give 0.14. We train for 12 to 40 epochs with distortions and 8 without, on standardised pixels.
    - Every image is squinted through the same nine fields, where the thesis draws new ones for each.
    - The outcome classes are shown for 9 squints. Each run's report has them for every count.
  tables:
    "Error of the place code (5.4)":
      columns: ["train, without distortions", "test, without distortions", "train, with distortions", "test, with distortions"]
      rows:
        10K: [0.15, 2.53, 0.70, 1.58]
        20K: [0.16, 1.74, 0.64, 1.07]
        30K: [0.14, 1.43, 0.56, 0.82]
        40K: [0.13, 1.34, 0.62, 0.89]
        50K: [0.17, 1.24, 0.59, 0.79]
        60K: [0.15, 1.28, 0.55, 0.76]
    "Outcomes of 9 squints, without distortions (5.5, 5.6)":
      columns: ["CU", "CM", "CA", "IA", "IM", "IC", "IU"]
      rows:
        10K: [70.03, 26.53, 0.91, 0.34, 1.51, 0.50, 0.18]
        20K: [75.47, 22.01, 0.78, 0.23, 1.15, 0.27, 0.09]
        30K: [78.57, 19.28, 0.72, 0.26, 0.91, 0.20, 0.06]
        40K: [79.59, 18.47, 0.60, 0.21, 0.78, 0.27, 0.08]
        50K: [80.93, 17.30, 0.53, 0.24, 0.85, 0.11, 0.04]
        60K: [80.49, null, null, null, null, null, null]
    "Outcomes of 9 squints, with distortions (5.5, 5.6)":
      columns: ["CU", "CM", "CA", "IA", "IM", "IC", "IU"]
      rows:
        10K: [89.36, 8.57, 0.49, 0.16, 1.07, 0.17, 0.18]
        20K: [91.62, 6.94, 0.37, 0.12, 0.71, 0.13, 0.11]
        30K: [92.71, 6.09, 0.38, 0.08, 0.58, 0.07, 0.09]
        40K: [93.17, 5.56, 0.38, 0.16, 0.56, 0.10, 0.07]
        50K: [93.73, 5.19, 0.29, 0.14, 0.45, 0.13, 0.07]
        60K: [93.99, 5.01, 0.24, 0.12, 0.44, 0.14, 0.06]
    "Squint unanimity, without distortions (5.7)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K reliability: [97.47, 98.97, 99.29, 99.43, 99.62, 99.64, 99.67, 99.68, 99.74]
        10K rejection: [0.00, 12.06, 15.87, 18.80, 21.63, 24.07, 26.26, 28.23, 29.79]
        20K reliability: [98.26, 99.43, 99.64, 99.78, 99.83, 99.84, 99.87, 99.87, 99.88]
        20K rejection: [0.00, 9.57, 12.84, 15.31, 17.55, 19.75, 21.55, 23.23, 24.44]
        30K reliability: [98.57, 99.54, 99.70, 99.77, 99.85, 99.88, 99.90, 99.91, 99.92]
        30K rejection: [0.00, 8.29, 11.18, 13.24, 15.41, 17.22, 18.79, 20.17, 21.37]
        40K reliability: [98.66, 99.55, 99.69, 99.76, 99.81, 99.83, 99.88, 99.90, null]
        40K rejection: [0.00, 7.72, 10.43, 12.51, 14.57, 16.32, 17.82, 19.24, 20.33]
        50K reliability: [98.76, 99.54, 99.69, 99.76, 99.85, 99.92, 99.94, 99.95, 99.95]
        50K rejection: [0.00, 7.15, 9.49, 11.53, 13.46, 15.10, 16.53, 17.95, 19.03]
        60K reliability: [98.72, 99.60, 99.71, 99.76, 99.81, 99.86, 99.88, 99.89, 99.89]
        60K rejection: [0.00, 7.58, 10.01, 11.95, 13.91, 15.55, 17.01, 18.42, 19.42]
    "Squint unanimity, with distortions (5.7)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K reliability: [98.42, 99.31, 99.45, 99.60, 99.64, 99.66, 99.75, 99.79, 99.80]
        10K rejection: [0.00, 4.17, 5.62, 6.60, 7.64, 8.47, 9.35, 9.88, 10.46]
        20K reliability: [98.93, 99.54, 99.65, 99.73, 99.78, 99.80, 99.85, 99.85, 99.88]
        20K rejection: [0.00, 3.22, 4.30, 5.06, 5.82, 6.55, 7.25, 7.75, 8.27]
        30K reliability: [99.18, 99.59, 99.67, 99.74, 99.79, 99.82, 99.87, 99.90, 99.90]
        30K rejection: [0.00, 2.82, 3.63, 4.28, 5.02, 5.63, 6.31, 6.83, 7.20]
        40K reliability: [99.11, 99.70, 99.77, 99.79, 99.82, 99.84, 99.87, 99.91, 99.92]
        40K rejection: [0.00, 2.75, 3.60, 4.11, 4.70, 5.35, 5.92, 6.41, 6.76]
        50K reliability: [99.21, 99.68, 99.77, 99.81, 99.86, 99.87, 99.92, 99.93, 99.93]
        50K rejection: [0.00, 2.47, 3.31, 3.86, 4.47, 5.05, 5.56, 5.91, 6.20]
        60K reliability: [99.24, 99.70, 99.81, 99.86, 99.87, 99.90, 99.92, 99.92, 99.94]
        60K rejection: [0.00, 2.40, 3.27, 3.83, 4.31, 4.75, 5.26, 5.66, 5.95]
    "Squint plurality, without distortions (5.8)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K reliability: [97.47, 97.15, 97.81, 97.36, 97.72, 97.59, 97.65, 97.59, 97.63]
        10K rejection: [0.00, 0.66, 2.15, 0.67, 1.33, 0.56, 0.92, 0.46, 0.75]
        20K reliability: [98.26, 97.89, 98.28, 98.01, 98.24, 98.07, 98.23, 98.13, 98.25]
        20K rejection: [0.00, 0.55, 1.40, 0.63, 1.09, 0.39, 0.67, 0.33, 0.55]
        30K reliability: [98.57, 98.42, 98.61, 98.49, 98.72, 98.49, 98.67, 98.59, 98.60]
        30K rejection: [0.00, 0.55, 1.17, 0.50, 0.89, 0.40, 0.66, 0.33, 0.50]
        40K reliability: [98.66, 98.46, 98.73, 98.57, 98.77, 98.69, 98.78, 98.65, 98.75]
        40K rejection: [0.00, 0.52, 1.10, 0.49, 0.81, 0.39, 0.60, 0.35, 0.49]
        50K reliability: [98.76, 98.65, 98.87, 98.70, 98.84, 98.74, 98.78, 98.70, 98.76]
        50K rejection: [0.00, 0.45, 1.02, 0.41, 0.60, 0.27, 0.47, 0.28, 0.29]
        60K reliability: [98.72, 98.50, 98.69, 98.49, 98.76, 98.68, 98.73, 98.71, 98.72]
        60K rejection: [0.00, 0.52, 1.06, 0.36, 0.78, 0.31, 0.48, 0.32, 0.37]
    "Squint plurality, with distortions (5.8)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K reliability: [98.42, 98.31, 98.65, 98.36, 98.55, 98.32, 98.47, 98.31, 98.43]
        10K rejection: [0.00, 0.22, 0.92, 0.29, 0.64, 0.19, 0.47, 0.15, 0.35]
        20K reliability: [98.93, 98.94, 99.07, 98.89, 99.12, 98.92, 98.97, 98.87, 98.95]
        20K rejection: [0.00, 0.18, 0.74, 0.17, 0.56, 0.09, 0.32, 0.09, 0.27]
        30K reliability: [99.18, 99.04, 99.27, 99.07, 99.19, 99.06, 99.15, 99.06, 99.15]
        30K rejection: [0.00, 0.13, 0.67, 0.10, 0.39, 0.07, 0.26, 0.09, 0.27]
        40K reliability: [99.11, 99.09, 99.34, 99.16, 99.31, 99.18, 99.23, 99.10, 99.15]
        40K rejection: [0.00, 0.12, 0.62, 0.15, 0.44, 0.09, 0.35, 0.09, 0.26]
        50K reliability: [99.21, 99.17, 99.32, 99.17, 99.24, 99.13, 99.26, 99.16, 99.27]
        50K rejection: [0.00, 0.14, 0.54, 0.21, 0.29, 0.12, 0.26, 0.05, 0.21]
        60K reliability: [99.24, 99.25, 99.36, 99.28, 99.37, 99.29, 99.38, 99.26, 99.36]
        60K rejection: [0.00, 0.10, 0.54, 0.12, 0.31, 0.08, 0.25, 0.05, 0.24]
codebooks:
  notes:
    - Algorithm 1 is run to N = 33. Its time doubles with each further bit, so the rows to N = 45 are left out.
    - The ten codebooks come from the fast search, which only asks that no column be constant, repeated or another's complement. `demur codebook --exhaustive` separates them further.
  tables:
    "Words found by Algorithm 1; D is 2 floor(N/4) and an offset (5.9)":
      columns: ["M low, D -3", "M low, D -1", "M low, D +1", "M high, D -3", "M high, D -1", "M high, D +1"]
      rows:
        N = 7: [null, null, 7, null, null, 7]
        N = 9: [null, 14, 3, null, 14, 3]
        N = 11: [null, 34, 11, null, 34, 6]
        N = 13: [116, 18, 4, 116, 23, 4]
        N = 15: [435, 41, 15, 435, 43, 15]
        N = 17: [119, 30, 6, 118, 30, 5]
        N = 19: [337, 50, 19, 343, 46, 7]
        N = 21: [121, 23, 6, 116, 25, 6]
        N = 23: [294, 51, 23, 299, 50, 14]
        N = 25: [117, 31, 8, 116, 27, 8]
        N = 27: [262, 53, 18, 262, 56, 13]
        N = 29: [113, 30, 10, 115, 32, 8]
        N = 31: [248, 57, 17, null, 56, 31]
        N = 33: [112, 62, 10, null, 62, 10]
    "Distances in the codebooks (5.10, 5.12)":
      columns: ["rows, least", "rows, most", "columns, least", "columns, most"]
      rows:
        ECOC-1: [5, 6, 5, 6]
        ECOC-2: [7, 8, 4, 7]
        ECOC-3: [15, 16, 4, 8]
        ECOC-4: [17, 28, 2, 9]
        ECOC-5: [21, 28, 2, 9]
        ECOC-6: [2, 8, 26, 34]
        ECOC-7: [5, 14, 23, 34]
        ECOC-8: [9, 22, 21, 36]
        ECOC-9: [13, 28, 23, 34]
        ECOC-10: [19, 38, 20, 37]
ecoc_10k:
  notes:
    - The thesis's network and loss, with `distortion=default`, for 70 epochs. The codebooks have its parameters but not its words.
  tables:
    "Output codes":
      columns: ["error", "Hamming rule: error left", "Hamming rule: rejection"]
      rows:
        place code: [1.58, null, null]
        ECOC-1: [1.10, 0.83, 0.62]
        ECOC-2: [1.13, 0.67, 0.89]
        ECOC-3: [1.18, 0.61, 1.06]
        ECOC-4: [1.04, 0.55, 1.08]
        ECOC-5: [0.88, 0.53, 1.12]
ecoc_60k:
  notes:
    - As on 10K, for 14 epochs and one seed. The claim is tested on the longest code.
  tables:
    "Output codes":
      columns: ["error", "Hamming rule: error left", "Hamming rule: rejection"]
      rows:
        place code: [0.76, null, null]
        ECOC-1: [0.58, 0.41, 0.29]
        ECOC-2: [0.64, 0.42, 0.44]
        ECOC-3: [0.65, 0.42, 0.53]
        ECOC-4: [0.59, 0.36, 0.74]
        ECOC-5: [0.61, 0.36, 0.74]
printed:
  notes:
    - A stand-in, with about 6,700 training images from 20 font faces, so the thesis's figures are not set beside it. It trains with `distortion=mild`. The claim is tested on the longest code.
cenparmi_mpc:
  notes:
    - CENPARMI-MPC has no public download. With a copy in `$DEMUR_DATA/cenparmi_mpc`, the command fills in these rows.
  tables:
    "Output codes":
      columns: ["error", "Hamming rule: error left", "Hamming rule: rejection"]
      rows:
        place code: [0.65, null, null]
        ECOC-6: [0.65, 0.58, 0.11]
        ECOC-7: [0.55, 0.35, 0.42]
        ECOC-8: [0.56, 0.33, 0.59]
        ECOC-9: [0.54, 0.34, 0.67]
        ECOC-10: [0.53, 0.33, 1.01]
    "Error of the place code (5.4)":
      columns: ["train, without distortions", "test, without distortions", "train, with distortions", "test, with distortions"]
      rows:
        place code: [0.41, 0.54, 0.63, 0.63]
