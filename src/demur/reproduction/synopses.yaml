# Each paper in plain words. Under `plain`, a study's claims are named by their text. Each sentence
# there also labels a row of the plot, so it must stand alone.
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
  terms:
    FRM: The top score
    FTRM: The gap between the two best scores
    LDAM: A Fisher ratio of the top score against the others
    SVMM: A confidence that an SVM learns from the sorted scores
    AUCM: A mix of the two best scores, tuned for the area under the curve
    SM, M0 to M6: A committee of networks of different structures, and its members
    DR, G1 to G5: A committee of networks trained on different draws of the digits, and its members
    S1, S2: >-
      Extra weight in the vote on a class, for the member with the fewest errors in it (S1), or for
      each member, the more the fewer its errors (S2)
    soft, hard: A vote weighted by each member's confidence, and one that counts heads
    Reliable sooner: Needs to reject fewer digits to reach a reliability
  plain:
    wang_mnist_folds:
      LDAM is worse than FRM and FTRM: >-
        The top score and the gap between the two best scores both beat the Fisher ratio
      SVMM beats FRM and LDAM: >-
        A confidence learned by an SVM beats both the top score and the Fisher ratio
      AUCM beats FRM and FTRM: >-
        A tuned mix of the two best scores beats both the top score and their plain gap
      Under FTRM, DR rejects better than its best member: >-
        A committee trained on different draws rejects better than its best member
      Under FTRM, SM rejects better than its best member: >-
        A committee of different structures rejects better than its best member
      SM errs a quarter less than its members: >-
        A committee of different structures errs a quarter less than its members
      Under FTRM, DR is reliable sooner than SM: >-
        Different draws need less rejection than different structures
      With S1, DR is reliable sooner: >-
        Extra weight for the member that is best at each class lowers the rejection needed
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
  terms:
    Place code: One output for each class
    ECOC-1 to ECOC-10: Error-correcting output codes, in which each class has a word of bits
    Hamming rule: Reject if the output is more than one bit from the nearest word
    Squint: A slightly distorted view of the image
    Unanimity, plurality: Accept if all views agree, or if one answer has the most views
    10K to 60K: The number of training digits
  plain:
    ecoc_paper:
      ECOC beats the place code: >-
        Code words lower the error under the thesis's training as we infer it, on 10,000 digits
    ecoc_10k_folds:
      ECOC beats the place code: >-
        Code words lower the error under a modern optimiser, on 10,000 digits
      The Hamming rule raises reliability: >-
        Rejecting outputs that are over a bit from every word leaves fewer errors
    ecoc_60k_folds:
      ECOC beats the place code: Code words lower the error on 60,000 digits
    squints:
      Squint unanimity raises reliability: >-
        Accepting only when all views agree leaves fewer errors
      Squint plurality raises reliability: >-
        Accepting the answer of most views leaves fewer errors
yin:
  claims: >-
    Yin et al. put the scores of three kinds of classifier on one scale. They claim that the best
    confidence is the mean of the top score and its relative lead over the second, and that the best
    way to combine classifiers that agree is to reject only if all of them would.
  differs: >-
    the paper gives no sizes or settings, and its results only as plots, so the classifiers are our
    own. One threshold serves all three, and one of them often decides a rule alone.
  terms:
    MLP, MQDF, SVM: A small network, a quadratic classifier, and a support vector machine
    r1, r2, r3: The top score, its relative lead over the second, and the mean of those two
    OR, AND, VOTING: >-
      Where the classifiers agree, reject if any of them would, if all would, or if most would
    Linear combination: A mean of the classifiers' scores, with equal weights or with fitted ones
  plain:
    yin:
      r2 and r3 beat r1 for the MQDF: >-
        For the quadratic classifier, both the lead and the mean of score and lead beat the top score
      r3 is the best criterion for the MQDF: >-
        For the quadratic classifier, the mean of score and lead beats either alone
      r3 is the best criterion for the SVM: >-
        For the SVM, the mean of score and lead beats either alone
      AND is the best voting rule: >-
        Rejecting only if every classifier would is the best voting rule
      AND beats linear combination: >-
        Rejecting only if every classifier would beats a mean of their scores
cakmakov:
  claims: >-
    Cakmakov et al. claim that fusing a classifier of shape features with one of pixel counts beats
    both. They add a rule that accepts the easy digits and a second stage for the rest, which they
    claim raises reliability and keeps the share of digits that are read.
  differs: >-
    MNIST stands in for their NIST extract. The shape features are our design, as the paper's figures
    are missing. The second stage's margin is ours too, and it decides how much is rejected.
  terms:
    structural, statistical: The classifier of shape features, and that of pixel counts
    stacking: A small network that fuses their outputs
    dempster, bayes: The product of their outputs, and a fusion by their confusion counts
    generalised: A mean whose weights come from the correlation of their errors
    Rules 1 to 4: Ways to accept a digit from the two best answers of each classifier
    Two stages: Rule 1 accepts the easy digits, and fusion reads or rejects the rest
  plain:
    cakmakov:
      Fusion by average beats both members: The mean of the two classifiers beats both
      Fusion by stacking beats the average, Dempster's rule and Bayes: >-
        A small network that fuses the two classifiers beats the three simpler rules
      Two stages raise reliability: Two stages leave fewer errors
      Two stages keep the recognition rate of fusion: >-
        Two stages read as many digits as fusion alone
takahashi:
  claims: >-
    Takahashi and Nishiwaki train ten prototype classifiers, one a digit, on digits and on outliers
    such as half a digit. They claim that this lets under half as many outliers through as one
    classifier trained on digits alone, and reads digits as well.
  differs: >-
    MNIST stands in for their 300,000 private digits, and we make the outliers from it. The number of
    prototypes and the optimiser are ours.
  terms:
    GLVQ: A classifier that answers with the class of the nearest learned prototype
    (a), (b): One GLVQ for all classes, trained without outliers and with them
    (c), (d): One GLVQ for each class, trained without outliers and with them
    Outlier: An image that is no digit, such as half of one or two together
  plain:
    takahashi:
      Method (d) accepts under half the outliers of (a) and of (c): >-
        Ten classifiers trained with outliers let under half as many outliers through
      Method (b) accepts under half the outliers of (a) and of (c): >-
        One classifier trained with outliers lets under half as many outliers through
      Method (d) does as well as (a) on digits: >-
        Ten classifiers trained with outliers reject wrong digits as well as one trained without
      Method (c) beats (a) on digits: >-
        Without outliers, ten classifiers reject wrong digits better than one
baselines:
  claims: >-
    This is our own question. Does the papers' simplest good method, the gap between the two best
    outputs of a tanh network, still reject as well as today's baselines? We ask it on MNIST, and
    for the same networks on USPS. The page also counts how often a promise that was certified on
    MNIST survives there.
  differs: >-
    every network is small and learns 10,000 digits for 10 epochs. The baselines have one setting
    each and were not tuned, so this does not show the best that they can do.
  terms:
    FRM, FTRM, LDAM, SVMM: The criteria of [Wang](wang.md). FTRM is the gap between the two best scores.
  plain:
    baselines:
      FTRM does as well as the largest softmax probability: >-
        On MNIST the gap does as well as the largest softmax probability
      FTRM does as well as MC dropout: On MNIST the gap does as well as MC dropout
      FTRM does as well as energy: On MNIST the gap does as well as energy
      FTRM does as well as the Mahalanobis distance: >-
        On MNIST the gap does as well as the Mahalanobis distance
      FTRM does as well as Deep Gamblers: On MNIST the gap does as well as Deep Gamblers
      FTRM does as well as SelectiveNet: On MNIST the gap does as well as SelectiveNet
    baselines_usps:
      FTRM does as well as the largest softmax probability: >-
        On USPS the gap does as well as the largest softmax probability
      FTRM does as well as MC dropout: On USPS the gap does as well as MC dropout
      FTRM does as well as energy: On USPS the gap does as well as energy
      FTRM does as well as the Mahalanobis distance: >-
        On USPS the gap does as well as the Mahalanobis distance
      FTRM does as well as Deep Gamblers: On USPS the gap does as well as Deep Gamblers
      FTRM does as well as SelectiveNet: On USPS the gap does as well as SelectiveNet
