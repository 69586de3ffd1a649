# For Zensical. `make docs` runs docs/site/build.py, which gathers the pages under their paths in the repository.
site_name: digitrec
site_description: Replications of five classical digit-recognition papers, usable on your own data and handwriting
docs_dir: build/manual
use_directory_urls: false
extra: {polyfills: [from_disk.js]}

theme:
  variant: classic
  font: false   # so that the pages load nothing from elsewhere
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: indigo}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: indigo}
extra_css: [docs/site/manual.css]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      # As GitHub makes them, so that a link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false

nav:
  - Start:
      - Overview: README.md
      - Installing: docs/installing.md
      - Changes: CHANGELOG.md
  - Check a paper:
      - Tutorial: docs/tutorial.md
      - What replicates: results/README.md
      - Claims and verdicts: docs/claims.md
      - Sweeps and comparisons: docs/sweeps.md
      - The papers:
          - Edit distance: experiments/edit_distance/README.md
          - Genetic clustering: experiments/genetic_clustering/README.md
          - RBF networks: experiments/rbf_networks/README.md
          - Subclass LDA: experiments/subclass_lda/README.md
          - Voronoi zoning: experiments/voronoi_zoning/README.md
          - Our best pipeline: experiments/best_classical/README.md
  - Use a method on your data:
      - Datasets: docs/your-data.md
      - Which method: docs/benchmark.md
      - The drawing pad: docs/drawing-pad.md
      - Python: docs/python.md
      - Examples: examples/README.md
      - Your own steps: docs/extending.md
  - Turn a page into a spreadsheet:
      - Tables: docs/your-tables.md
      - Characters and numbers: docs/your-numbers.md
      - Accuracy: docs/scorecard.md
  - Reference:
      - Commands: docs/commands.md
      - Configs: docs/configs.md
      - Fields and formats: docs/reference.md
      - Methods: docs/methods.md
      - Python API: docs/api.md
      - Terms: docs/terms.md
      - Performance: docs/performance.md
  - Develop:
      - Architecture: docs/architecture.md
      - Contributing: CONTRIBUTING.md
