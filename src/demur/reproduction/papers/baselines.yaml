baselines:
  notes:
    - This is in none of the papers. It is cross-validated on all 70,000 MNIST digits, with a new seed in each fold. Each network is `model=cnn`, trained with Muon on 10,000 digits for 10 epochs. Another 2,000 fit SVMM, and 3,000 certify a threshold for 1%.
    - FTRM, FRM, LDAM and SVMM rate a network with the papers' place code. The softmax probability, energy, the Mahalanobis distance, MC dropout and "FTRM on logits" rate one softmax network with a dropout of 0.25. Deep Gamblers and SelectiveNet each have their own. So most claims compare a head and its criterion together.
    - No setting was tuned. Deep Gamblers has a payoff of 6 and no warm-up, and SelectiveNet a coverage of 0.9. Energy is of the logits less their mean. Energy and the Mahalanobis distance were proposed for input from no class, and here they are asked to find wrong answers.
    - "`rejected` and `error left` are means over the trainings that could certify 1%."
baselines_usps:
  notes:
    - The runs are those of `baselines`, tested on the 2,007 test digits of USPS V1 with the criteria and thresholds that MNIST gave them. All seven trainings meet the same digits.
    - "`survived` counts the trainings whose error among the accepted USPS digits is at most 1% with 95% confidence, and `broken` those in which it is above 1% with the same confidence. For the others the digits are too few to tell."
