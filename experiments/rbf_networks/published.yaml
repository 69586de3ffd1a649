citation: '"Printed Digits Classification", an unsigned and undated report, on its author''s own data.'
thesis:
  says: With as many centres, a SOM gives a better RBF network than k-means
  claims: [som-10-beats-kmeans-100, som-14-beats-kmeans-200, som-17-beats-kmeans-300, som-20-beats-kmeans-400,
           som-22-beats-kmeans-500, som-24-beats-kmeans-600, som-26-beats-kmeans-700]
finding:
  says: "The printed accuracies replicate, and a SOM's lead over k-means is small and clear only at some sizes, but the
    conclusion that 5-NN and the MLP beat RBF holds only for small networks: a 28×28 map gets {som-28[accuracy]:.1f}%
    right, and 5-NN {knn[accuracy]:.1f}%."
  rests_on: {som-28: holds, som-10-beats-kmeans-100: inconclusive, som-20-beats-kmeans-400: holds,
             knn-beats-som-10: holds, knn-beats-som-28: falls short, mlp-beats-som-28: falls short}
headline: som-28

stated:
  "*": {data.source: printed, split.protocol: repeated, split.repeats: 100}
  "[!f]*": {split.share: 0.2}
  "fifth-*": {split.share: 0.8}
  "kmeans-*": {train.rbf_network.variance: 500}
  "som-*": {train.rbf_network.variance: 500}
  knn: {train.knn.k: 5}
  mlp: {train.mlp.hidden: 100}

claims:
  - {id: kmeans-100, where: Table 3, says: "k-means 100, accuracy", rule: rate, variant: kmeans-100, published: 86.98}
  - {id: kmeans-200, where: Table 3, says: "k-means 200, accuracy", rule: rate, variant: kmeans-200, published: 88.9}
  - {id: kmeans-300, where: Table 3, says: "k-means 300, accuracy", rule: rate, variant: kmeans-300, published: 89.65}
  - {id: kmeans-400, where: Table 3, says: "k-means 400, accuracy", rule: rate, variant: kmeans-400, published: 90.97}
  - {id: kmeans-500, where: Table 3, says: "k-means 500, accuracy", rule: rate, variant: kmeans-500, published: 92.55}
  - {id: kmeans-600, where: Table 3, says: "k-means 600, accuracy", rule: rate, variant: kmeans-600, published: 93.31}
  - {id: kmeans-700, where: Table 3, says: "k-means 700, accuracy", rule: rate, variant: kmeans-700, published: 93.56}
  - {id: som-10, where: Table 4, says: "SOM 10×10, accuracy", rule: rate, variant: som-10, published: 86.34}
  - {id: som-10-quantisation, where: Table 4, says: "SOM 10×10, quantisation error",
     rule: quantisation, variant: som-10, metric: quantisation_error, published: 6.73}
  - {id: som-10-topographic, where: Table 4, says: "SOM 10×10, topographic error",
     rule: topographic, variant: som-10, metric: topographic_error, published: 0.044,
     cause: "The paper gives no schedule for the map. The smallest map, which trains for the fewest epochs, depends on it most"}
  - {id: som-14, where: Table 4, says: "SOM 14×14, accuracy", rule: rate, variant: som-14, published: 88.76}
  - {id: som-14-quantisation, where: Table 4, says: "SOM 14×14, quantisation error",
     rule: quantisation, variant: som-14, metric: quantisation_error, published: 6.436}
  - {id: som-14-topographic, where: Table 4, says: "SOM 14×14, topographic error",
     rule: topographic, variant: som-14, metric: topographic_error, published: 0.068}
  - {id: som-17, where: Table 4, says: "SOM 17×17, accuracy", rule: rate, variant: som-17, published: 89.9}
  - {id: som-17-quantisation, where: Table 4, says: "SOM 17×17, quantisation error",
     rule: quantisation, variant: som-17, metric: quantisation_error, published: 6.423}
  - {id: som-17-topographic, where: Table 4, says: "SOM 17×17, topographic error",
     rule: topographic, variant: som-17, metric: topographic_error, published: 0.066}
  - {id: som-20, where: Table 4, says: "SOM 20×20, accuracy", rule: rate, variant: som-20, published: 92.24}
  - {id: som-20-quantisation, where: Table 4, says: "SOM 20×20, quantisation error",
     rule: quantisation, variant: som-20, metric: quantisation_error, published: 6.398}
  - {id: som-20-topographic, where: Table 4, says: "SOM 20×20, topographic error",
     rule: topographic, variant: som-20, metric: topographic_error, published: 0.062}
  - {id: som-22, where: Table 4, says: "SOM 22×22, accuracy", rule: rate, variant: som-22, published: 92.87}
  - {id: som-22-quantisation, where: Table 4, says: "SOM 22×22, quantisation error",
     rule: quantisation, variant: som-22, metric: quantisation_error, published: 6.054}
  - {id: som-22-topographic, where: Table 4, says: "SOM 22×22, topographic error",
     rule: topographic, variant: som-22, metric: topographic_error, published: 0.057}
  - {id: som-24, where: Table 4, says: "SOM 24×24, accuracy", rule: rate, variant: som-24, published: 93.2}
  - {id: som-24-quantisation, where: Table 4, says: "SOM 24×24, quantisation error",
     rule: quantisation, variant: som-24, metric: quantisation_error, published: 5.907}
  - {id: som-24-topographic, where: Table 4, says: "SOM 24×24, topographic error",
     rule: topographic, variant: som-24, metric: topographic_error, published: 0.054}
  - {id: som-26, where: Table 4, says: "SOM 26×26, accuracy", rule: rate, variant: som-26, published: 93.69}
  - {id: som-26-quantisation, where: Table 4, says: "SOM 26×26, quantisation error",
     rule: quantisation, variant: som-26, metric: quantisation_error, published: 5.841}
  - {id: som-26-topographic, where: Table 4, says: "SOM 26×26, topographic error",
     rule: topographic, variant: som-26, metric: topographic_error, published: 0.044}
  - {id: som-28, where: Table 4, says: "SOM 28×28, accuracy", rule: rate, variant: som-28, published: 95.33}
  - {id: som-28-quantisation, where: Table 4, says: "SOM 28×28, quantisation error",
     rule: quantisation, variant: som-28, metric: quantisation_error, published: 5.721}
  - {id: som-28-topographic, where: Table 4, says: "SOM 28×28, topographic error",
     rule: topographic, variant: som-28, metric: topographic_error, published: 0.042}
  - {id: som-30, where: Table 4, says: "SOM 30×30, accuracy", rule: rate, variant: som-30, published: 94.95}
  - {id: som-30-quantisation, where: Table 4, says: "SOM 30×30, quantisation error",
     rule: quantisation, variant: som-30, metric: quantisation_error, published: 5.658}
  - {id: som-30-topographic, where: Table 4, says: "SOM 30×30, topographic error",
     rule: topographic, variant: som-30, metric: topographic_error, published: 0.037}
  - {id: som-32, where: Table 4, says: "SOM 32×32, accuracy", rule: rate, variant: som-32, published: 94.13}
  - {id: som-32-quantisation, where: Table 4, says: "SOM 32×32, quantisation error",
     rule: quantisation, variant: som-32, metric: quantisation_error, published: 5.592}
  - {id: som-32-topographic, where: Table 4, says: "SOM 32×32, topographic error",
     rule: topographic, variant: som-32, metric: topographic_error, published: 0.03}
  - {id: knn, where: Table 2, says: "5-NN, accuracy", rule: rate, variant: knn, published: 93.43}
  - {id: mlp, where: Table 2, says: "MLP, accuracy", rule: rate, variant: mlp, published: 89.52}
  - {id: knn-beats-kmeans-100, where: Section 4, says: 5-NN beats RBF with 100 k-means centres,
     rule: beats, variant: knn, against: kmeans-100, gain: 6.45}
  - {id: knn-beats-som-10, where: Section 4, says: 5-NN beats RBF with a 10×10 SOM,
     rule: beats, variant: knn, against: som-10, gain: 7.09}
  - {id: knn-beats-mlp, where: Section 3, says: 5-NN beats the MLP,
     rule: beats, variant: knn, against: mlp, gain: 3.91}
  - {id: mlp-beats-kmeans-100, where: Section 4, says: The MLP beats RBF with 100 k-means centres,
     rule: beats, variant: mlp, against: kmeans-100, gain: 2.54}
  - {id: mlp-beats-som-10, where: Section 4, says: The MLP beats RBF with a 10×10 SOM,
     rule: beats, variant: mlp, against: som-10, gain: 3.18}
  # Section 4 draws that conclusion with no word of size. These are the sizes that it calls the best.
  - {id: knn-beats-kmeans-700, where: Section 4, says: 5-NN beats RBF with 700 k-means centres,
     rule: beats, variant: knn, against: kmeans-700, printed: 93.43 against 93.56,
     <<: &small {cause_measured: true, cause: "The conclusion rests on the smallest networks. With {kmeans-100[centres]} centres RBF gets
       {kmeans-100[accuracy]:.2f}% right, but with {kmeans-700[centres]} it gets {kmeans-700[accuracy]:.2f}%, and with a 28×28 map
       {som-28[accuracy]:.2f}%. 5-NN gets {knn[accuracy]:.2f}% and the MLP {mlp[accuracy]:.2f}%.
       The paper's own tables have the same order"}}
  - {id: knn-beats-som-28, where: Section 4, says: 5-NN beats RBF with a 28×28 SOM,
     rule: beats, variant: knn, against: som-28, printed: 93.43 against 95.33, <<: *small}
  - {id: mlp-beats-kmeans-700, where: Section 4, says: The MLP beats RBF with 700 k-means centres,
     rule: beats, variant: mlp, against: kmeans-700, printed: 89.52 against 93.56, <<: *small}
  - {id: mlp-beats-som-28, where: Section 4, says: The MLP beats RBF with a 28×28 SOM,
     rule: beats, variant: mlp, against: som-28, printed: 89.52 against 95.33, <<: *small}
  - {id: kmeans-700-beats-kmeans-100, where: Section 3, says: More centres help,
     rule: beats, variant: kmeans-700, against: kmeans-100, gain: 6.58}
  - {id: som-28-beats-som-10, where: Section 3, says: A larger map helps,
     rule: beats, variant: som-28, against: som-10, gain: 8.99}
  # Section 4 says this of every size. Tables 3 and 4 print a loss at 100, 200 and 600 centres, so those have no gain.
  - {id: som-10-beats-kmeans-100, where: Section 4, says: A SOM beats k-means at 100 centres,
     rule: beats, variant: som-10, against: kmeans-100, printed: 86.34 against 86.98,
     cause: &alike "The SOM's lead is small beside the noise of a split. The table of its lead gives the sizes at which that is clear. The paper itself prints a loss for it at some sizes"}
  - {id: som-14-beats-kmeans-200, where: Section 4, says: A SOM beats k-means at about 200 centres,
     rule: beats, variant: som-14, against: kmeans-200, printed: 88.76 against 88.90, cause: *alike}
  - {id: som-17-beats-kmeans-300, where: Section 4, says: A SOM beats k-means at about 300 centres,
     rule: beats, variant: som-17, against: kmeans-300, gain: 0.25, cause: *alike}
  - {id: som-20-beats-kmeans-400, where: Section 4, says: A SOM beats k-means at 400 centres,
     rule: beats, variant: som-20, against: kmeans-400, gain: 1.27, cause: *alike}
  - {id: som-22-beats-kmeans-500, where: Section 4, says: A SOM beats k-means at about 500 centres,
     rule: beats, variant: som-22, against: kmeans-500, gain: 0.32, cause: *alike}
  - {id: som-24-beats-kmeans-600, where: Section 4, says: A SOM beats k-means at about 600 centres,
     rule: beats, variant: som-24, against: kmeans-600, printed: 93.20 against 93.31, cause: *alike}
  - {id: som-26-beats-kmeans-700, where: Section 4, says: A SOM beats k-means at about 700 centres,
     rule: beats, variant: som-26, against: kmeans-700, gain: 0.13, cause: *alike}
  - {id: som-plateau, where: Section 3, says: Accuracy stops rising after 28×28,
     rule: no_worse, variant: som-28, against: som-32, within: 0, printed: 95.33 against 94.13 at 32×32,
     <<: &rising {cause_measured: true, cause: "Our mean accuracy still rises after 28×28. It is {som-28[accuracy]:.2f}%
       there, {som-30[accuracy]:.2f}% at 30×30 and {som-32[accuracy]:.2f}% at 32×32. That rise is too small to be certain. One split's accuracy has a standard
       deviation of {som-28[accuracy_std]:.2f} points, which is near the size of the fall that the paper prints"}}
  - {id: som-28-is-best, where: Section 3, says: A 28×28 map is more accurate than a 32×32 one,
     rule: beats, variant: som-28, against: som-32, gain: 1.2, <<: *rising}
  - {id: topographic-rises-to-14, where: Section 3, says: "The topographic error peaks at 14×14: 10×10 has less",
     rule: less, variant: som-10, against: som-14, metric: topographic_error, printed: 0.044 against 0.068,
     cause: &flat "The peak is too flat to place. The maps near 14×14 differ by less than the splits do"}
  - {id: topographic-falls-from-14, where: Section 3, says: "The topographic error peaks at 14×14: 17×17 has less",
     rule: less, variant: som-17, against: som-14, metric: topographic_error, printed: 0.066 against 0.068, cause: *flat}
  - {id: som-10-costs-less, where: Section 4, says: A SOM takes less CPU time than k-means at 100 centres,
     rule: less, variant: som-10, against: kmeans-100, metric: cpu_seconds, printed: 26.4 s against 202.3 s,
     cause: &cost "Which costs less depends on the two programs. Our SOM trains for more epochs as the map grows,
       while our k-means stops as soon as it settles. The paper timed MATLAB toolboxes"}
  - {id: som-20-costs-less, where: Section 4, says: A SOM takes less CPU time than k-means at 400 centres,
     rule: less, variant: som-20, against: kmeans-400, metric: cpu_seconds, printed: 49.7 s against 397.8 s, cause: *cost}
  - {id: som-26-costs-less, where: Section 4, says: A SOM takes less CPU time than k-means at about 700 centres,
     rule: less, variant: som-26, against: kmeans-700, metric: cpu_seconds, printed: 87.0 s against 455.3 s, cause: *cost}
  - {id: quantisation-falls, where: Section 3, says: Quantisation error falls with the map's size,
     rule: less, variant: som-32, against: som-10, metric: quantisation_error}

context:
  samples: {1: 972, 2: 1004, 3: 999, 4: 987}  # Table 1
  seconds:  # Tables 2 to 4
    knn: 1.5756
    mlp: 93.2371
    kmeans-100: 202.3489
    kmeans-200: 313.8428
    kmeans-300: 360.5807
    kmeans-400: 397.7917
    kmeans-500: 454.7741
    kmeans-600: 492.1676
    kmeans-700: 455.2577
    som-10: 26.3623
    som-14: 30.1862
    som-17: 37.2218
    som-20: 49.6785
    som-22: 61.7452
    som-24: 73.5779
    som-26: 86.994
    som-28: 104.9809
    som-30: 123.0068
    som-32: 165.6731
