citation: >-
  M. Bernard, E. Fromont, A. Habrard and M. Sebban, "Handwritten Digit Recognition using Edit Distance-Based KNN",
  Teaching Machine Learning Workshop, 2012.
thesis: {says: Weighted edit costs recognise digits better than unit costs, claims: [weighted-helps]}
headline: weighted-helps
featured: [weighted, condensed, pixels-l2]

stated:
  unit: {extract.edit_distance.substitution: unit, extract.edit_distance.indel: 1}
  weighted: {extract.cross_validate.folds: 5}

# The paper's claims are qualitative. It gives no size for a small loss; we allow one point.
claims:
  - {id: weighted-helps, where: Section 3.4, says: Weighted costs beat unit costs, rule: beats, variant: weighted, against: unit,
     cause_measured: true,
     cause: "The gain is too small for 10,000 test images to settle, and it is as small with few references.
       With 100, weighted costs get {size-100[accuracy]:.2f}% right and unit costs {unit-100[accuracy]:.2f}%;
       with 1,000, {size-1000[accuracy]:.2f}% and {unit-1000[accuracy]:.2f}%"}
  - {id: editing-shrinks, where: Section 2.3, says: Editing shrinks the store,
     rule: less, variant: edited, against: weighted, metric: prototypes, uncounted: true by construction}
  - {id: editing-loses-little, where: Section 3.4, says: Editing loses little accuracy,
     rule: no_worse, variant: edited, against: weighted, within: 1.0}
  - {id: condensing-shrinks, where: Section 2.3, says: Condensing shrinks the store further,
     rule: less, variant: condensed, against: edited, metric: prototypes, uncounted: true by construction}
  - {id: condensing-loses-little, where: Section 3.4, says: Both reductions lose little accuracy,
     rule: no_worse, variant: condensed, against: weighted, within: 1.0,
     cause_measured: true,
     cause: "The loss is close to the margin, and comes from condensing: editing alone keeps {edited[accuracy]:.2f}%
       right, and the {condensed[prototypes]:,.0f} references that condensing leaves get {condensed[accuracy]:.2f}%"}
  - {id: pruning-saves, where: Section 2.3, says: The triangle inequality saves distance computations,
     rule: less, variant: search-triangle, against: search-brute, metric: distances}

context:
  accuracy: 80  # Section 3.4: roughly, on students' own drawings, which no longer exist
