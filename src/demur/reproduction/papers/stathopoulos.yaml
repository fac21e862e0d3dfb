# Stathopoulos 2011. Rates are percentages; null is a figure that is absent or illegible in our copy.
squints:
  earlier: They differ only in the seed, which was 0.
  notes:
    - Three trainings of each slice, with and without distortions. A claim is judged on the mean over the slices that it covers, as the thesis's own plurality gains in only 8 of its 12. The tables are of the first training.
    - Training and squinting both use `distortion=default`, which has 12% of stretch, 10 degrees of rotation, slant, shift and 0.8 pixels of elastic motion. The thesis prints 10% of scale, 5 degrees and 0.14 pixels.
    - We train with Muon, for 12 to 40 epochs with distortions and for 8 without.
    - Every image is squinted through the same nine fields, where the thesis draws new ones for each.
    - Table 5.5's block for 60K is mostly illegible in our copy. The learning curves of Figures 5.3 to 5.6 are in each run's report.
  best results: # Table 5.16. For CENPARMI-MPC without distortions it prints the training error.
    columns: ["error left, without distortions", "rejection, without distortions", "error left, with distortions", "rejection, with distortions"]
    rows:
      MNIST-10K baseline: [2.53, null, 1.58, null]
      MNIST-10K 9 squints: [0.26, 29.79, 0.20, 10.46]
      MNIST-10K ECOC-5: [null, null, 0.88, null]
      MNIST-10K ECOC-5, Hamming rule: [null, null, 0.53, 1.12]
      MNIST-60K baseline: [1.28, null, 0.76, null]
      MNIST-60K 8 squints: [0.11, 18.42, 0.06, 5.66]
      MNIST-60K ECOC-1: [null, null, 0.58, null]
      MNIST-60K ECOC-4, Hamming rule: [null, null, 0.36, 0.74]
      CENPARMI-MPC baseline: [0.41, null, 0.63, null]
      CENPARMI-MPC ECOC-10: [null, null, 0.53, null]
      CENPARMI-MPC ECOC-8, Hamming rule: [null, null, 0.33, 0.59]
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
    "Outcomes by number of squints, without distortions (5.5, 5.6)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K CU: [97.47, 87.03, 83.53, 80.74, 78.07, 75.66, 73.50, 71.54, 70.03]
        10K CM: [null, 9.16, 11.96, 15.64, 18.10, 20.98, 22.91, 25.17, 26.53]
        10K CA: [null, 1.28, 1.98, 1.09, 1.30, 0.83, 1.06, 0.76, 0.91]
        10K IA: [null, 0.32, 0.22, 0.33, 0.25, 0.40, 0.34, 0.43, 0.34]
        10K IM: [null, 1.06, 1.15, 1.42, 1.45, 1.54, 1.54, 1.55, 1.51]
        10K IC: [null, 0.24, 0.56, 0.32, 0.53, 0.32, 0.41, 0.32, 0.50]
        10K IU: [2.53, 0.91, 0.60, 0.46, 0.30, 0.27, 0.24, 0.23, 0.18]
        20K CU: [98.26, 89.91, 86.85, 84.50, 82.31, 80.12, 78.35, 76.67, 75.47]
        20K CM: [null, 7.24, 9.89, 12.67, 14.68, 17.29, 18.98, 20.86, 22.01]
        20K CA: [null, 1.11, 1.52, 1.09, 1.27, 0.85, 0.93, 0.73, 0.78]
        20K IA: [null, 0.20, 0.16, 0.22, 0.18, 0.28, 0.24, 0.28, 0.23]
        20K IM: [null, 0.83, 0.85, 1.11, 1.11, 1.13, 1.17, 1.17, 1.15]
        20K IC: [null, 0.19, 0.42, 0.22, 0.31, 0.20, 0.23, 0.19, 0.27]
        20K IU: [1.74, 0.52, 0.31, 0.19, 0.14, 0.13, 0.10, 0.10, 0.09]
        30K CU: [98.57, 91.29, 88.55, 86.56, 84.46, 82.68, 81.13, 79.76, 78.57]
        30K CM: [null, 6.42, 8.74, 11.22, 13.14, 15.19, 16.61, 18.21, 19.28]
        30K CA: [null, 0.86, 1.28, 0.79, 0.97, 0.70, 0.83, 0.60, 0.72]
        30K IA: [null, 0.17, 0.17, 0.22, 0.24, 0.23, 0.28, 0.29, 0.26]
        30K IM: [null, 0.60, 0.71, 0.78, 0.80, 0.87, 0.83, 0.87, 0.91]
        30K IC: [null, 0.24, 0.28, 0.23, 0.26, 0.23, 0.24, 0.20, 0.20]
        30K IU: [1.43, 0.42, 0.27, 0.20, 0.13, 0.10, 0.08, 0.07, 0.06]
        40K CU: [98.66, 91.86, 89.29, 87.28, 85.27, 83.54, 82.08, 80.68, 79.59]
        40K CM: [null, 5.94, 8.25, 10.63, 12.54, 14.55, 15.90, 17.37, 18.47]
        40K CA: [null, 0.86, 1.12, 0.75, 0.85, 0.57, 0.68, 0.61, 0.60]
        40K IA: [null, 0.15, 0.10, 0.18, 0.16, 0.22, 0.21, 0.25, 0.21]
        40K IM: [null, 0.55, 0.60, 0.71, 0.72, 0.77, 0.78, 0.87, 0.78]
        40K IC: [null, 0.22, 0.36, 0.24, 0.30, 0.21, 0.25, 0.14, 0.27]
        40K IU: [1.34, 0.42, 0.28, 0.21, 0.16, 0.14, 0.10, 0.08, 0.08]
        50K CU: [98.76, 92.43, 90.23, 88.26, 86.41, 84.83, 83.42, 82.01, 80.93]
        50K CM: [null, 5.62, 7.52, 9.88, 11.68, 13.46, 14.71, 16.22, 17.30]
        50K CA: [null, 0.71, 1.01, 0.62, 0.67, 0.47, 0.63, 0.53, 0.53]
        50K IA: [null, 0.16, 0.11, 0.16, 0.16, 0.18, 0.19, 0.19, 0.24]
        50K IM: [null, 0.54, 0.60, 0.68, 0.73, 0.80, 0.84, 0.85, 0.85]
        50K IC: [null, 0.12, 0.25, 0.19, 0.22, 0.19, 0.16, 0.16, 0.11]
        50K IU: [1.24, 0.42, 0.28, 0.21, 0.13, 0.07, 0.05, 0.04, 0.04]
        60K CU: [98.72, null, null, null, null, null, null, null, 80.49]
    "Outcomes by number of squints, with distortions (5.5, 5.6)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K CU: [98.42, 95.17, 93.87, 93.03, 92.03, 91.22, 90.42, 89.93, 89.36]
        10K CM: [null, 2.78, 3.78, 4.90, 5.77, 6.74, 7.45, 8.02, 8.57]
        10K CA: [null, 0.47, 0.77, 0.49, 0.62, 0.46, 0.55, 0.47, 0.49]
        10K IA: [null, 0.14, 0.09, 0.14, 0.12, 0.17, 0.14, 0.21, 0.16]
        10K IM: [null, 0.62, 0.67, 0.92, 0.85, 0.97, 0.96, 1.07, 1.07]
        10K IC: [null, 0.16, 0.31, 0.15, 0.28, 0.13, 0.25, 0.11, 0.17]
        10K IU: [1.58, 0.66, 0.51, 0.37, 0.33, 0.31, 0.23, 0.19, 0.18]
        20K CU: [98.93, 96.33, 95.37, 94.68, 93.97, 93.26, 92.61, 92.11, 91.62]
        20K CM: [null, 2.28, 2.87, 3.90, 4.46, 5.40, 5.91, 6.50, 6.94]
        20K CA: [null, 0.32, 0.69, 0.35, 0.50, 0.27, 0.41, 0.32, 0.37]
        20K IA: [null, 0.15, 0.10, 0.14, 0.13, 0.17, 0.13, 0.17, 0.12]
        20K IM: [null, 0.39, 0.45, 0.57, 0.52, 0.64, 0.67, 0.70, 0.71]
        20K IC: [null, 0.08, 0.19, 0.10, 0.21, 0.07, 0.13, 0.06, 0.13]
        20K IU: [1.07, 0.45, 0.33, 0.26, 0.21, 0.19, 0.14, 0.14, 0.11]
        30K CU: [99.18, 96.78, 96.05, 95.47, 94.78, 94.20, 93.57, 93.08, 92.71]
        30K CM: [null, 2.06, 2.53, 3.45, 3.99, 4.70, 5.24, 5.79, 6.09]
        30K CA: [null, 0.34, 0.60, 0.26, 0.41, 0.28, 0.37, 0.31, 0.38]
        30K IA: [null, 0.07, 0.02, 0.05, 0.03, 0.09, 0.08, 0.10, 0.08]
        30K IM: [null, 0.33, 0.32, 0.49, 0.45, 0.53, 0.55, 0.60, 0.58]
        30K IC: [null, 0.02, 0.16, 0.03, 0.14, 0.03, 0.07, 0.03, 0.07]
        30K IU: [0.82, 0.40, 0.32, 0.25, 0.20, 0.17, 0.12, 0.09, 0.09]
        40K CU: [99.11, 96.96, 96.18, 95.69, 95.13, 94.50, 93.96, 93.51, 93.17]
        40K CM: [null, 1.87, 2.43, 3.16, 3.61, 4.37, 4.76, 5.31, 5.56]
        40K CA: [null, 0.28, 0.50, 0.26, 0.37, 0.24, 0.39, 0.29, 0.38]
        40K IA: [null, 0.14, 0.11, 0.16, 0.13, 0.22, 0.16, 0.19, 0.16]
        40K IM: [null, 0.40, 0.32, 0.45, 0.41, 0.49, 0.48, 0.56, 0.56]
        40K IC: [null, 0.06, 0.24, 0.08, 0.18, 0.03, 0.13, 0.06, 0.10]
        40K IU: [0.89, 0.29, 0.22, 0.20, 0.17, 0.15, 0.12, 0.08, 0.07]
        50K CU: [99.21, 97.22, 96.47, 95.95, 95.40, 94.83, 94.36, 94.02, 93.73]
        50K CM: [null, 1.71, 2.25, 2.89, 3.44, 4.02, 4.51, 4.93, 5.19]
        50K CA: [null, 0.28, 0.49, 0.37, 0.37, 0.36, 0.34, 0.26, 0.29]
        50K IA: [null, 0.10, 0.06, 0.12, 0.11, 0.16, 0.13, 0.16, 0.14]
        50K IM: [null, 0.30, 0.31, 0.43, 0.41, 0.46, 0.49, 0.51, 0.45]
        50K IC: [null, 0.08, 0.20, 0.06, 0.14, 0.05, 0.09, 0.05, 0.13]
        50K IU: [0.79, 0.31, 0.22, 0.18, 0.13, 0.12, 0.08, 0.07, 0.07]
        60K CU: [99.24, 97.31, 96.55, 96.04, 95.57, 95.15, 94.66, 94.26, 93.99]
        60K CM: [null, 1.71, 2.17, 3.00, 3.35, 3.90, 4.33, 4.80, 5.01]
        60K CA: [null, 0.22, 0.52, 0.20, 0.32, 0.19, 0.25, 0.18, 0.24]
        60K IA: [null, 0.13, 0.10, 0.12, 0.14, 0.16, 0.14, 0.15, 0.12]
        60K IM: [null, 0.28, 0.32, 0.40, 0.35, 0.42, 0.40, 0.45, 0.44]
        60K IC: [null, 0.06, 0.16, 0.11, 0.15, 0.08, 0.14, 0.08, 0.14]
        60K IU: [0.76, 0.29, 0.18, 0.13, 0.12, 0.10, 0.08, 0.08, 0.06]
    "Squint unanimity, without distortions (5.7)":
      columns: ["0", "2", "3", "4", "5", "6", "7", "8", "9"]
      rows:
        10K reliability: [97.47, 98.97, 99.29, 99.43, 99.62, 99.64, 99.67, 99.68, 99.74]
        10K rejection: [0.00, 12.06, 15.87, 18.80, 21.63, 24.07, 26.26, 28.23, 29.79]
        20K reliability: [98.26, 99.43, 99.64, 99.78, 99.83, 99.84, 99.87, 99.87, 99.88]
        20K rejection: [0.00, 9.57, 12.84, 15.31, 17.55, 19.75, 21.55, 23.23, 24.44]
        30K reliability: [98.57, 99.54, 99.70, 99.77, 99.85, 99.88, 99.90, 99.91, 99.92]
        30K rejection: [0.00, 8.29, 11.18, 13.24, 15.41, 17.22, 18.79, 20.17, 21.37]
        40K reliability: [98.66, 99.55, 99.69, 99.76, 99.81, 99.83, 99.88, 99.90, 99.90]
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
    - Algorithm 1 visits every word of a weight, which is four times the work for every two more bits. So Table 5.9 stops at N = 33, and ECOC-4, 5 and 10 are too long. Its time, the subject of Figure 5.13, is on the manual's Performance page.
    - The thesis's least row distance is the D that it asked for. Words of one weight are an even distance apart, so 6 against 5 is no gain.
    - We train with codebooks from a fast search, which only asks that no column be constant, repeated or another's complement.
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
    "Codebooks by Algorithms 1 and 3 (5.10, 5.12)":
      columns: [candidates, "rows, least", "rows, most", "columns, least", "columns, most"]
      rows:
        ECOC-1: [11, 5, 6, 5, 6]
        ECOC-2: [15, 7, 8, 4, 7]
        ECOC-3: [31, 15, 16, 4, 8]
        ECOC-4: [115, 17, 28, 2, 9]
        ECOC-5: [41, 21, 28, 2, 9]
        ECOC-6: [126, 2, 8, 26, 34]
        ECOC-7: [119, 5, 14, 23, 34]
        ECOC-8: [262, 9, 22, 21, 36]
        ECOC-9: [56, 13, 28, 23, 34]
        ECOC-10: [113, 19, 38, 20, 37]
ecoc_10k_folds:
  notes:
    - &folds Cross-validated on all 70,000 digits, with a new seed in each fold. A figure is the mean over the folds, and cannot be compared with one on the official test set. In a claim, ECOC is the mean of the shortest code and the longest, ECOC-1 and ECOC-5.
    - The networks are trained as in `ecoc_10k`, on 10,000 digits from outside the fold.
ecoc_10k:
  earlier: They differ only in the seeds, which were 1 to 3.
  notes:
    - The official split, for the thesis's tables. It has too few errors to tell ECOC from the place code.
    - The thesis's network and loss, with `distortion=default`, for 70 epochs of AdamW. The codebooks have its parameters but not its words.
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
ecoc_paper:
  notes:
    - "`recipe=oneill` and `distortion=oneill`: one sample a step, until a stopping rule fires. The thesis says that its code is built on Mike O'Neill's program. That program's elastic kernel is 2π times the printed one, so it moves pixels by 0.88 and not 0.14. It also divides the learning rate by the Hessian's diagonal plus 0.1. The thesis removed the Hessian. **That the 0.1 stayed, making the rate 0.0005 and not 0.00005, is our inference.**"
    - "`early` is ECOC-5 stopped after 20 epochs, an eighth of the 160 that the thesis gives the place code."
    - With the settings as printed, `recipe=paper_fast distortion=thesis`, three trainings erred on 3.81% with the place code and 1.75% with ECOC-5 (commit d34fd0d). The place code stopped far from fitted, so that gap says little about the codes.
    - The loss is a sum over the outputs, so a longer code takes larger steps, which may be part of any gain here.
  tables:
    "Output codes":
      columns: ["error", "Hamming rule: error left", "Hamming rule: rejection"]
      rows:
        place code: [1.58, null, null]
        ECOC-5: [0.88, 0.53, 1.12]
ecoc_60k_folds:
  notes:
    - *folds
    - The networks are trained as in `ecoc_60k`, on all 60,000 digits outside the fold. Each fold is trained twice.
ecoc_60k:
  earlier: They are of one training, with seed 0.
  notes:
    - As on 10K, but with Muon, for 25 epochs.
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
  earlier: They are of one training, with seed 0.
  notes:
    - A stand-in, with about 6,700 training images from 20 font faces, so the thesis's figures are not set beside it. It trains with `distortion=mild`. In a claim, ECOC is the mean of the five codes.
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
