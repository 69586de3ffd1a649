PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: pins-check help reproduce reproduce-all side-by-side report seeds readings data models test lint regression scorecard review-scores docs docs-check wheel-check bench

help: ## List these targets
	@grep -hE '^[a-z-]+:.*## ' Makefile | sed -E 's/:.*## /\t/' | expand -t 16

$(VENV)/.core: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11+ is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	@touch $@

$(VENV)/.with-%: $(VENV)/.core
	$(INSTALL) -e '.[$*]'
	@touch $@

reproduce: $(VENV)/.core ## Replicate the genetic-clustering paper on all of MNIST
	$(BIN)/python -m tools.results configs/genetic_clustering.yaml

reproduce-all: $(VENV)/.core ## Run the papers and best_classical, and write results/README.md; resumes if stopped
	$(BIN)/python -m tools.results --all

side-by-side: $(VENV)/.core ## Compare all the papers' methods on MNIST, in results/side_by_side
	$(BIN)/digitrec benchmark

report: $(VENV)/.core ## Build results/index.html and every report's page from the committed results, in seconds
	$(BIN)/python -m tools.results

seeds: $(VENV)/.core ## Repeat the random searches over several seeds; the next runs judge by the means
	$(BIN)/digitrec seeds genetic_clustering $(patsubst %,--variant %,initial crossover genetic k1 k5 adds-nearest majority lvq guided)
	$(BIN)/digitrec seeds edit_distance --count 10 --variant '[uia]*-100' --variant '*-100-k?' --variant '[uia]*-1000'
	$(BIN)/digitrec seeds subclass_lda $(patsubst %,--variant '%',pca32-k3 nonuniform stepwise *-3-and-9 *distorted*)
	$(BIN)/digitrec seeds voronoi_zoning --variant 'usps-[rv]*' --variant '*-margin-voronoi-*' --variant 'usps-[pw]*'
	$(BIN)/digitrec seeds best_classical

readings: $(VENV)/.core ## Compare the papers' open readings, and run the controls, on training data
	$(BIN)/python -m tools.results experiments/*/readings*.yaml experiments/*/control.yaml experiments/*/causes.yaml

# LIBSVM is built from source. Without a compiler, the tests that need it skip.
$(VENV)/.libsvm: $(VENV)/.core
	$(INSTALL) libsvm-official || echo "Going on without libsvm-official."
	@touch $@

data: $(VENV)/.core ## Download USPS and the printed digits
	$(BIN)/digitrec data fetch

models: $(VENV)/.core ## Rebuild the shipped models that are out of date; ONLY=name rebuilds that one in any case
	$(BIN)/python -m tools.models $(ONLY)

# The workers keep both cores busy, and the commands that they start should not compile their Python each time.
TEST_ENVIRONMENT := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
# glibc then keeps freed memory. Asking the kernel for it anew slows the tests.
TEST_ENVIRONMENT += MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=1000000000

test: $(VENV)/.with-test $(VENV)/.libsvm ## Run the tests
	$(TEST_ENVIRONMENT) $(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/.with-lint ## Check style, types and layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

regression: $(VENV)/.core ## Check accuracies and verdicts against the baselines
	$(BIN)/digitrec check genetic_clustering best_classical
	$(BIN)/digitrec check --quick voronoi_zoning subclass_lda rbf_networks edit_distance numbers

scorecard: $(VENV)/.core ## Score the shipped models on the pictures in DIGITREC_SAMPLES; ACCEPT=1 stores the figures
	$(BIN)/python -m scorecard $(if $(ACCEPT),--accept) $(if $(SET_ASIDE),--set-aside) $(if $(STORED),--stored '$(STORED)')

review-scores: $(VENV)/.core ## Measure the review's queue, and learning from pages; ONLY=queue or ONLY=learning picks one
	set -e; for part in $(or $(ONLY),queue learning); do $(BIN)/python -m scorecard.review $$part; done

docs: $(VENV)/.with-docs ## Build the manual as a site, in site/; a broken link fails it
	$(BIN)/python docs/site/build.py

docs-check: $(VENV)/.with-test ## Run the manual's commands and code, and follow its links
	PATH="$(abspath $(BIN)):$$PATH" python .ci/manual.py

pins-check: $(VENV)/.with-lint ## Check that the pins have wheels on each system and Python that the manual names
	$(BIN)/python .ci/pins.py

wheel-check: $(VENV)/.core ## Install a built wheel with the lowest declared versions, and run it
	bash .ci/wheel-check $(VENV)

# These peers need other builds of OpenCV and PDFium than ours, so each gets an environment of its own.
$(VENV)/img2table: $(VENV)/.core
	$(PYTHON) -m venv $@
	$@/bin/python -m pip install --quiet --disable-pip-version-check 'img2table[rapidocr]==2.0.0' onnxruntime
	@touch $@

$(VENV)/camelot: $(VENV)/.core
	$(PYTHON) -m venv $@
	$@/bin/python -m pip install --quiet --disable-pip-version-check camelot-py==2.1.0
	@touch $@

bench: $(VENV)/.with-bench $(if $(filter tables,$(or $(ONLY),tables)),$(VENV)/img2table $(VENV)/camelot) ## Time digitrec against its peers; ONLY=name picks one
	$(BIN)/python -m benchmarks $(ONLY)
