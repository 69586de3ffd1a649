"""Made-up training pictures: pens, type, paper and cameras, and what is composed of them."""
