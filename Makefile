PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# More arguments for Snakemake, as in: make reproduce ARGS="--config runs=4", or for test-lowest.
ARGS ?=

# scikit-sparse is built wherever SuiteSparse's headers are. An empty value goes without it.
PREFIXES := $(CONDA_PREFIX) /usr /usr/local /opt/homebrew /opt/local
HEADERS := $(wildcard $(foreach p,$(PREFIXES),$p/include/suitesparse/cholmod.h $p/include/cholmod.h))
SUITESPARSE_INCLUDE_DIR ?= $(patsubst %/cholmod.h,%,$(firstword $(HEADERS)))
SUITESPARSE_LIBRARY_DIR ?= $(firstword $(subst /include, ,$(SUITESPARSE_INCLUDE_DIR)))/lib
SCIKIT_SPARSE := scikit-sparse==0.4.16
TORCH := torch==2.13.0 botorch==0.18.1
PYMOSO := pymoso==1.1.0
WORKFLOW := Snakefile workflow/rules
LOWEST := build/lowest

.PHONY: reproduce compare fronts score peers test test-cluster test-lowest lint setup pictures pins

reproduce: setup
	$(BIN)/snakemake --cores all $(ARGS)

compare: setup $(VENV)/installed-peers $(VENV)/installed-torch
	$(BIN)/snakemake compare --cores all $(ARGS)

# Searches for a front, beside the peers' stored runs. Only a run that is not stored needs its peer.
fronts: setup $(VENV)/installed-peers $(VENV)/installed-torch
	$(BIN)/pip install --quiet --no-deps $(PYMOSO)
	$(BIN)/snakemake fronts --cores all $(ARGS)

# The default method's early and late scores on the simulators, beside the peers' stored runs.
score: setup $(VENV)/installed-peers
	$(BIN)/snakemake compare --cores all --quiet all --configfile workflow/score.yaml $(ARGS)
	@sed '/By problem/,$$d' results/compare/scores.md | cut -d '|' -f 1-6

# Makes the peers' runs that workflow/stored/ lacks, and keeps them there with the true means.
peers: compare
	cp results/compare/peers.tsv workflow/stored/runs.tsv
	-LC_ALL=C sort -u -o workflow/stored/means.tsv workflow/stored/means.tsv results/means.tsv

test: lint
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2

# The check comes first, so that a machine which is refused has nothing installed on it.
test-cluster:
	@tests/cluster/with-slurm.sh --check
	@$(MAKE) --no-print-directory setup $(VENV)/installed-slurm
	tests/cluster/with-slurm.sh $(BIN)/python tests/cluster/same_tables.py

# The tests on the oldest versions that pyproject.toml allows. PYTHON should be 3.11, for which they
# have wheels. simoptlib would raise them, so it is left out, and so is the page that imports it.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet --constraint requirements.txt hypothesis playwright pytest simpy uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
	    --editable ".[dask,optuna,workflow]"
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest \
	    --deselect "tests/test_docs.py::test_the_examples_run[docs/guides/integrations.md]" $(ARGS)

lint: setup $(VENV)/installed-peers
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tests/private_imports.py gmrflib benchmarks workflow
	$(BIN)/snakefmt --check $(WORKFLOW)
	$(BIN)/snakemake --lint

setup: $(VENV)/installed $(if $(SUITESPARSE_INCLUDE_DIR),$(VENV)/installed-cholmod)

$(VENV)/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-deps --requirement requirements.txt --editable .
	@touch $@

$(VENV)/installed-cholmod: $(VENV)/installed
	SUITESPARSE_INCLUDE_DIR="$(SUITESPARSE_INCLUDE_DIR)" SUITESPARSE_LIBRARY_DIR="$(SUITESPARSE_LIBRARY_DIR)" \
	    $(BIN)/pip install --quiet --no-deps $(SCIKIT_SPARSE) \
	    || echo "scikit-sparse did not build, so SciPy does its job. To try again, delete $@."
	@touch $@

$(VENV)/installed-peers: requirements-peers.txt $(VENV)/installed
	$(BIN)/pip install --quiet --no-deps --requirement requirements-peers.txt
	@touch $@

$(VENV)/installed-slurm: requirements-slurm.txt $(VENV)/installed
	$(BIN)/pip install --quiet --no-deps --requirement requirements-slurm.txt
	@touch $@

# For Optuna's GP sampler and BoTorch. On Linux, a CPU build installed beforehand saves gigabytes.
$(VENV)/installed-torch: $(VENV)/installed
	$(BIN)/pip install --quiet --constraint requirements.txt $(TORCH)
	@touch $@

# The pictures in docs/, from the full experiment.
pictures: reproduce
	cp results/figures/figure3.png results/figures/figure4.png docs/images/

# The newest versions that pyproject.toml allows on every platform and Python from 3.11.
# NumPy stays at 2.3, so that simoptlib can be installed beside it.
pins: setup
	$(BIN)/pip install --quiet uv
	echo 'numpy==2.3.*' | $(BIN)/uv pip compile pyproject.toml --extra workflow --extra test \
	    --constraints - --universal --python-version 3.11 --upgrade --no-annotate --quiet \
	    --custom-compile-command 'make pins' --output-file requirements.txt
	$(BIN)/uv pip compile pyproject.toml --extra dask --extra optuna --extra simopt \
	    --constraints requirements.txt --universal --python-version 3.11 --upgrade --no-annotate \
	    --quiet --custom-compile-command 'make pins' --output-file requirements-peers.txt
