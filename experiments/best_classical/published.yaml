# Our own pipeline: there is no paper, so there are no claims.
featured: [mnist]
