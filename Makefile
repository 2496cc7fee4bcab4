PYTHON ?= python3
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal
DECLARATIONS := $(wildcard spc/*/*.pxd monitors/*.pxd controllers/*.pxd)

.PHONY: build demo test test-long test-spark lint bench install-check clean

build: .venv/built

demo: build
	$(BIN)/spc demo

test: build
	$(PYTEST) -m "not long"

test-long: build
	$(PYTEST) -m long

# Spark lies apart: it is large, and pandas works differently once it finds pyarrow.
test-spark: build .spark/installed
	PYTHONPATH=$(CURDIR)/.spark $(BIN)/pytest tests/test_spark.py -k checkpoint_as_one_run

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict spc monitors controllers
	$(BIN)/lint-imports --no-cache

bench: build .venv/peers
	$(BIN)/python -m benchmarks

install-check:
	PYTHON=$(PYTHON) bash tests/install_check.sh

clean:
	rm -rf .venv .spark build dist *.egg-info
	find spc monitors controllers -name '*.so' -delete

.venv/installed: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	rm -rf build
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/built

# A stale extension would hide an edited source. Installing has just built them all.
.venv/built: .venv/installed $(DECLARATIONS) $(DECLARATIONS:.pxd=.py)
	$(if $(filter .venv/installed,$?),,$(BIN)/python setup.py --quiet build_ext --inplace)
	touch $@

.spark/installed:
	$(PYTHON) -m pip install --quiet --no-compile --no-deps --upgrade --target .spark py4j pyarrow pyspark
	touch $@

.venv/peers: .venv/installed
	$(BIN)/pip install --quiet control river simple-pid statsforecast statsmodels
	touch $@
