# The short page's words for each paper. Under `plain`, a study's claims are named by their text.
wang:
  claims: >-
    Wang claims that a confidence learned from a network's sorted scores rejects better than the
    usual ones, and that a committee of networks rejects better than any one of them. Its members
    either differ in structure (SM) or train on different draws of the digits (DR).
  differs: >-
    our networks train for 4 epochs on MNIST and 10 on USPS, with a modern optimiser that favours
    hard examples, where the thesis trains by plain SGD for 300 to 500. That may change how the
    criteria rank. A few confident errors make up much of each AURC, so the intervals are wide.
    We lack the CENPARMI digits.
  plain:
    wang_mnist_folds:
      SVMM beats FRM and LDAM: >-
        a confidence learned by an SVM beats both the top score and the Fisher ratio
      AUCM beats FRM and FTRM: >-
        a tuned mix of the two best scores beats both the top score and their plain gap
      Under FTRM, DR rejects better than its best member: >-
        a committee trained on different draws rejects better than its best member
      Under FTRM, SM rejects better than its best member: >-
        a committee of different structures rejects better than its best member
      SM errs a quarter less than its members: >-
        a committee of different structures errs a quarter less than its members
      With S1, DR is reliable sooner: >-
        extra weight for the member that is best at each class lowers the rejection needed
stathopoulos:
  claims: >-
    Stathopoulos claims that a network errs less if it puts out an error-correcting code word for
    each class than if it has one output a class. He also claims two ways to reject: when the output
    is far from every code word, and when slightly distorted views of an image get different answers.
  differs: >-
    most studies use a modern optimiser and stronger distortions than the thesis prints. `ecoc_paper`
    follows the thesis's SGD, at a learning rate that is our inference, ten times the printed one.
    Our code words have the thesis's lengths and distances but are not its words. Fonts stand in for
    its printed characters.
  plain:
    ecoc_paper:
      ECOC beats the place code: >-
        code words lower the error under the thesis's training as we infer it, on 10,000 digits
    ecoc_10k_folds:
      ECOC beats the place code: >-
        code words lower the error under a modern optimiser, on 10,000 digits
      The Hamming rule raises reliability: >-
        rejecting outputs that are over a bit from every word leaves fewer errors
    ecoc_60k_folds:
      ECOC beats the place code: code words still lower the error on 60,000 digits
    squints:
      Squint unanimity raises reliability: >-
        accepting only when all views agree leaves fewer errors
      Squint plurality raises reliability: >-
        accepting the answer of most views leaves fewer errors
yin:
  claims: >-
    Yin et al. put the scores of three kinds of classifier on one scale. They claim that the best
    confidence is the mean of the top score and its relative lead over the second, and that the best
    way to combine classifiers that agree is to reject only if all of them would.
  differs: >-
    the paper gives no sizes or settings, and its results only as plots, so the classifiers are our
    own. One threshold serves all three, and one of them often decides a rule alone.
  plain:
    yin:
      r2 and r3 beat r1 for the MQDF: >-
        for the quadratic classifier, both the lead and that mean beat the top score alone
      r3 is the best criterion for the MQDF: >-
        for that classifier, the mean is the best of the three
      r3 is the best criterion for the SVM: for the SVM, the mean is the best of the three
      AND is the best voting rule: rejecting only if all would is the best voting rule
      AND beats linear combination: that rule beats a weighted mean of the scores
cakmakov:
  claims: >-
    Cakmakov et al. claim that fusing a classifier of shape features with one of pixel counts beats
    both. They add a rule that accepts the easy digits and a second stage for the rest, which they
    claim raises reliability and keeps the share of digits that are read.
  differs: >-
    MNIST stands in for their NIST extract. The shape features are our design, as the paper's figures
    are missing. The second stage's margin is ours too, and it decides how much is rejected.
  plain:
    cakmakov:
      Fusion by average beats both members: the mean of the two classifiers beats both
      Fusion by stacking beats the average, Dempster's rule and Bayes: >-
        a small network that fuses them beats the three simpler rules
      Two stages raise reliability: two stages leave fewer errors
      Two stages keep the recognition rate of fusion: >-
        two stages read as many digits as fusion alone
takahashi:
  claims: >-
    Takahashi and Nishiwaki train ten prototype classifiers, one a digit, on digits and on outliers
    such as half a digit. They claim that this lets under half as many outliers through as one
    classifier trained on digits alone, and reads digits as well.
  differs: >-
    MNIST stands in for their 300,000 private digits, and we make the outliers from it. The number of
    prototypes and the optimiser are ours.
  plain:
    takahashi:
      Method (d) accepts under half the outliers of (a) and of (c): >-
        the ten classifiers, trained with outliers, let under half as many through
      Method (b) accepts under half the outliers of (a) and of (c): >-
        one classifier trained with outliers lets under half as many through
      Method (d) does as well as (a) on digits: >-
        the ten, trained with outliers, reject wrong digits as well as the conventional one
      Method (c) beats (a) on digits: >-
        without outliers, ten classifiers reject wrong digits better than one
baselines:
  claims: >-
    This is our own question. Does the papers' simplest good method, the gap between the two best
    outputs of a tanh network, still reject as well as today's baselines? We ask it on MNIST, and
    for the same networks on USPS. The page also counts how often a promise that was certified on
    MNIST survives there.
  differs: >-
    every network is small and learns 10,000 digits for 10 epochs. The baselines have one setting
    each and were not tuned, so this does not show the best that they can do.
  plain:
    baselines:
      FTRM does as well as the largest softmax probability: >-
        on MNIST the gap does as well as the largest softmax probability
      FTRM does as well as MC dropout: on MNIST it does as well as MC dropout
      FTRM does as well as energy: on MNIST it does as well as energy
      FTRM does as well as the Mahalanobis distance: >-
        on MNIST it does as well as the Mahalanobis distance
      FTRM does as well as Deep Gamblers: on MNIST it does as well as Deep Gamblers
      FTRM does as well as SelectiveNet: on MNIST it does as well as SelectiveNet
    baselines_usps:
      FTRM does as well as the largest softmax probability: >-
        on USPS it does as well as the largest softmax probability
      FTRM does as well as MC dropout: on USPS it does as well as MC dropout
      FTRM does as well as energy: on USPS it does as well as energy
      FTRM does as well as the Mahalanobis distance: >-
        on USPS it does as well as the Mahalanobis distance
      FTRM does as well as Deep Gamblers: on USPS it does as well as Deep Gamblers
      FTRM does as well as SelectiveNet: on USPS it does as well as SelectiveNet
