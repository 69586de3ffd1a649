citation: >-
  M. Bernard, E. Fromont, A. Habrard and M. Sebban, "Handwritten Digit Recognition using Edit Distance-Based KNN",
  Teaching Machine Learning Workshop, 2012.
thesis:
  says: Substitutions weighted by angle recognise digits better than equal costs
  claims: [weighted-helps-few, weighted-helps]
  earlier: {says: Weighted edit costs recognise digits better than unit costs, claims: [weighted-helps-by-protocol]}
finding:
  says: "By the paper's protocol, which chooses k by cross-validation, weighted costs get {weighted[accuracy]:.2f}% right and
    cannot be told from unit costs ({unit[accuracy]:.2f}%), but at equal k weighting by angle does help, most with as few
    references as its students had ({angle-100[accuracy]:.1f}% against {unit-100[accuracy]:.1f}% with
    {unit-100[prototypes]:.0f})."
  rests_on: {weighted-helps-by-protocol: inconclusive, weighted-helps-few: holds, weighted-helps: holds}
headline: weighted-helps-by-protocol
featured: [weighted, condensed, pixels-l2]

stated:
  "unit*": {extract.edit_distance.substitution: unit, extract.edit_distance.indel: 1}
  weighted: {extract.cross_validate.folds: 5}

# The paper's claims are qualitative.
claims:
  - {id: weighted-helps-by-protocol, where: Section 3.4,
     says: "Weighted costs beat unit costs, each with the k that cross-validation chose",
     rule: beats, variant: weighted, against: unit, cause_measured: true,
     cause: "The choice of k moves the accuracy about as much as the costs do. Cross-validation gives weighted costs
       k = {weighted[k]:.0f}, and they get {weighted[accuracy]:.2f}% right. It gives unit costs k = {unit[k]:.0f}, and they
       get {unit[accuracy]:.2f}%. With k = {angle-60000[k]:.0f}, costs by angle get {angle-60000[accuracy]:.2f}%"}
  # The other comparisons of costs are at one k, and on the same references.
  - {id: weighted-helps-few, where: Section 3.4, says: "Weighted costs beat unit costs at equal k, with 100 references",
     rule: beats, variant: angle-100, against: unit-100}
  - {id: weighted-helps, where: Section 3.4, says: "Weighted costs beat unit costs at equal k, with 60,000 references",
     rule: beats, variant: angle-60000, against: unit-60000}
  - {id: weighted-beats-indel-few, where: Section 3.4,
     says: "Weighted costs beat dearer insertions and deletions, with 100 references",
     rule: beats, variant: angle-100, against: indel-100}
  - {id: weighted-beats-indel, where: Section 3.4,
     says: "Weighted costs beat dearer insertions and deletions, with 60,000 references",
     rule: beats, variant: angle-60000, against: indel-60000}
  # The paper says that its students take this step, and not that it helps.
  - {id: indel-helps-few, where: Section 3.4, says: "Dearer insertions and deletions beat unit costs, with 100 references",
     rule: beats, variant: indel-100, against: unit-100, uncounted: not in the paper,
     cause: &lengths "Dearer insertions may weigh the contours' lengths too much. Two forms of a digit often differ in length"}
  - {id: indel-helps, where: Section 3.4, says: "Dearer insertions and deletions beat unit costs, with 60,000 references",
     rule: beats, variant: indel-60000, against: unit-60000, uncounted: not in the paper, cause: *lengths}
  - {id: editing-shrinks, where: Section 2.3, says: Editing shrinks the store,
     rule: less, variant: edited, against: weighted, metric: prototypes, uncounted: true by construction}
  # The paper leaves it to its students to measure what the reductions lose.
  - {id: editing-loses-little, where: Section 3.4, says: Editing loses little accuracy,
     rule: no_worse, variant: edited, against: weighted, within: 1.0, uncounted: not in the paper}
  - {id: condensing-shrinks, where: Section 2.3, says: Condensing shrinks the store further,
     rule: less, variant: condensed, against: edited, metric: prototypes, uncounted: true by construction}
  - {id: condensing-loses-little, where: Section 3.4, says: Both reductions lose little accuracy,
     rule: no_worse, variant: condensed, against: weighted, within: 1.0, uncounted: not in the paper,
     cause_measured: true,
     cause: "The loss comes from condensing. Editing alone keeps {edited[accuracy]:.2f}%
       right, and the {condensed[prototypes]:,.0f} references that condensing leaves get {condensed[accuracy]:.2f}%"}
  - {id: pruning-saves, where: Section 2.3, says: The triangle inequality saves distance computations,
     rule: less, variant: search-triangle, against: search-brute, metric: distances}

context:
  accuracy: 80  # Section 3.4: roughly, on students' own drawings, which no longer exist
