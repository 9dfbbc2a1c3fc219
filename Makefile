# Every target sets up what it needs. To choose the interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
VENV := .venv
CLUSTER_VENV := .venv-cluster
CLUSTER_TESTS := tests/cluster tests/mpi
DEMO := results/demo
INSTALL := -m pip install --quiet --disable-pip-version-check

.PHONY: help install install-dev demo docs test test-slow lint benchmarks test-cluster install-cluster cluster-packages

help:
	@echo "make install       install hpcweb and MPICH into $(VENV)"
	@echo "make demo          evolve, perturb and analyse a few food webs in $(DEMO)"
	@echo "make docs          build the manual into site/"
	@echo "make test          run the tests"
	@echo "make test-slow     run the tests that take about 6 s or more each"
	@echo "make lint          run ruff and mypy"
	@echo "make benchmarks    measure the figures in docs/performance.md, on an idle machine"
	@echo "make test-cluster  test on a private Slurm with Open MPI and parallel HDF5 (Debian, as root)"

install: $(VENV)/.installed

install-dev: $(VENV)/.installed-dev

# The job is named, so that a job.toml in this folder is not run in its place.
demo: $(VENV)/.installed
	$(VENV)/bin/hpcweb sweep hpcweb/job/demo.toml --out $(DEMO)
	$(VENV)/bin/hpcweb delete $(DEMO)
	$(VENV)/bin/hpcweb analyse $(DEMO)
	@$(VENV)/bin/hpcweb report $(DEMO)

docs: $(VENV)/.installed-dev
	$(VENV)/bin/sphinx-build --quiet --fail-on-warning --keep-going --doctree-dir build/doctrees docs site
	@echo "The manual is in site/index.html"

# Tests of one file share fixtures, and many start ranks of their own, so more workers would gain little.
test: $(VENV)/.installed-dev
	$(VENV)/bin/python -m pytest -m 'not slow' --numprocesses auto --maxprocesses 4 --dist loadfile

test-slow: $(VENV)/.installed-dev
	$(VENV)/bin/python -m pytest -m slow --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

benchmarks: $(VENV)/.installed
	$(VENV)/bin/python benchmarks/engine.py
	$(VENV)/bin/python benchmarks/models.py
	$(VENV)/bin/python benchmarks/equilibrium.py
	$(VENV)/bin/python benchmarks/scaling.py
	$(VENV)/bin/python benchmarks/bookkeeping.py
	$(VENV)/bin/python benchmarks/web_stats.py

test-cluster: install-cluster
	bash tests/cluster/private-slurm.sh $(CLUSTER_VENV)/bin/python -m pytest $(CLUSTER_TESTS)

# The tests start both Open MPI and the ordinary install's MPICH under srun.
install-cluster: $(CLUSTER_VENV)/.installed $(VENV)/.installed

# pip comes last in a new environment, so one that was left half made is made again.
%/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	    echo "hpcweb needs Python 3.11 or newer, but $(PYTHON) is $$($(PYTHON) -V 2>/dev/null || echo missing or too old)." >&2; \
	    echo "Install one and name it, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	@$(PYTHON) -c 'import venv, ensurepip' 2>/dev/null || { \
	    echo "$(PYTHON) cannot make virtual environments. On Debian or Ubuntu: sudo apt-get install python3-venv" >&2; exit 1; }
	$(PYTHON) -m venv $*

$(VENV)/.installed: setup.cfg | $(VENV)/bin/pip
	$(VENV)/bin/python $(INSTALL) --editable '.[mpich]'
	@touch $@

$(VENV)/.installed-dev: setup.cfg | $(VENV)/bin/pip
	$(VENV)/bin/python $(INSTALL) --editable '.[mpich,dev]'
	@touch $(VENV)/.installed $@

cluster-packages:
	@bash tests/cluster/install-packages.sh

# Its own environment, since the mpich wheel would shadow Open MPI. Unoptimised, h5py compiles in half the time.
$(CLUSTER_VENV)/.h5py: | cluster-packages $(CLUSTER_VENV)/bin/pip
	$(CLUSTER_VENV)/bin/python $(INSTALL) numba mpi4py Cython pkgconfig 'setuptools>=77' packaging wheel
	CC=mpicc.openmpi CFLAGS='-O0 -g0' HDF5_MPI=ON HDF5_PKGCONFIG_NAME=hdf5-openmpi \
	    $(CLUSTER_VENV)/bin/python $(INSTALL) --no-cache-dir --no-build-isolation --no-deps --force-reinstall \
	    --no-binary h5py h5py
	@touch $@

$(CLUSTER_VENV)/.installed: setup.cfg $(CLUSTER_VENV)/.h5py
	$(CLUSTER_VENV)/bin/python $(INSTALL) --editable '.[test]'
	@touch $@
