citation: >-
  S. Impedovo and F. M. Mangini, "A Novel Technique for Handwritten Digit Classification using Genetic Clustering",
  2012.
thesis:
  says: About 700 evolved centres keep most of the exhaustive search's accuracy
  claims: [accuracy-kept]
finding:
  says: "{genetic[prototypes]:.0f} centres get {genetic[accuracy]:.1f}% right, against the paper's “up to {published[genetic-accuracy]}%” and
    {exhaustive[accuracy]:.1f}% with every training image, because the evolution adds almost nothing to the first
    clustering ({initial[accuracy]:.1f}%), although moves that the errors guide take the same centres to
    {lvq[accuracy]:.1f}%."
  rests_on: {genetic-accuracy: falls short}
headline: genetic-accuracy
featured: [genetic, exhaustive, guided, refined]

stated:
  exhaustive: &features
    preprocess.normalize.binarize: otsu
    preprocess.normalize.deslant: true
    preprocess.normalize.size: 36
    extract.binary_hog.grids: [2, 3, 6]
    extract.sokal_michener.beta: 0.35
    extract.sokal_michener.weights: [1, 1.3, 1.8]
    train.knn.k: 3
  genetic:
    <<: *features
    cluster.art.folds: 10
    cluster.art.delta: 0.35
    evolve.genetic.eta: 5
    evolve.genetic.tournament: 6
    evolve.genetic.p_cross: 0.75
    evolve.genetic.mutations: 7
    evolve.genetic.selection_rate: 0.5
    evolve.genetic.generations: 500
    evolve.genetic.epsilon: 0.01
    evolve.genetic.k: 3

claims:
  - {id: exhaustive-accuracy, where: Section VII, says: "Exhaustive 3-NN, correct %",
     rule: rate, variant: exhaustive, published: 98.83,
     cause: The low histogram threshold that yields the paper's number of centres costs the features some accuracy}
  - {id: genetic-accuracy, where: Section VII, says: "Genetic clustering, correct %",
     rule: rate, variant: genetic, published: 98.2, printed: up to 98.2,
     <<: &weak {cause_measured: true, cause: "The evolution adds almost nothing to a good first population.
       ART's mean centres get {initial[accuracy]:.2f}% right, crossover makes that {crossover[accuracy]:.2f}%,
       and mutation {genetic[accuracy]:.2f}%. The same centres can hold the paper's figure: they reach
       {lvq[accuracy]:.2f}% when the errors guide their moves. Our reading matters as well, since majority centres end at
       {majority[accuracy]:.2f}%, and the other reading of ART's third step at {adds-nearest[accuracy]:.2f}%. One that we have not found may do better still.
       The report on the causes varies both, on validation data"}}
  - {id: genetic-error, where: Section VII, says: "Genetic clustering, error %",
     rule: rate, variant: genetic, metric: error, published: 1.0, printed: up to 1, <<: *weak}
  - {id: adds-nearest-accuracy, where: Section V, says: "With step 3 read the other way, correct %",
     rule: rate, variant: adds-nearest, published: 98.2, printed: up to 98.2, uncounted: another reading, <<: *weak}
  # The paper does not say by which rate k = 3 is best. We take the one that it reports first.
  - {id: k3-beats-k1, where: Section VII, says: "k = 3 is best: it gets more right than k = 1",
     rule: beats, variant: genetic, against: k1,
     <<: &rejects {cause_measured: true, cause: "The vote mostly turns errors into rejections. With three neighbours,
       {genetic[error]:.2f}% are wrong and {genetic[reject]:.2f}% rejected. With one, {k1[error]:.2f}% are wrong, and
       none can be rejected. So the paper's choice is clear by its cost, and not by the share that is right"}}
  - {id: k3-beats-k5, where: Section VII, says: "k = 3 is best: it gets more right than k = 5",
     rule: beats, variant: genetic, against: k5,
     cause: The two may differ by less than the test set can show. The report on k compares them on validation data}
  - {id: genetic-centres, where: Table II, says: Number of centres,
     rule: count, variant: genetic, metric: prototypes, published: 701, better: lower,
     uncounted: true by construction}  # Our threshold is set to give it.
  # The paper's loss is 98.83 − 98.2. Our margin adds the tolerance on its 98.2, which is 0.26.
  - {id: accuracy-kept, where: Section VII, says: Centres keep most of the accuracy,
     rule: no_worse, variant: genetic, against: exhaustive, loss: 0.63, within: 0.89, <<: *weak}
  - {id: fewer-distances, where: Section VIII, says: Centres need fewer distance computations,
     rule: less, variant: genetic, against: exhaustive, metric: prototypes, uncounted: true by construction}
  - {id: evolution-helps, where: Section VI, says: Evolution improves on the first solutions,
     rule: beats, variant: genetic, against: initial, uncounted: not in the paper}

context:
  cited:  # Table I: correct, error and reject, in percent
    Teow et al.: [99.41, 0.59, 0.0]
    Belongie et al.: [99.37, 0.63, 0.0]
    LeNet-5: [99.30, 0.70, 0.0]
  centres: [23, 12, 61, 93, 89, 67, 83, 92, 112, 69]  # Table II
  references: {genetic: 701, exhaustive: 60000}  # Section VII
