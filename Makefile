PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS := $(filter-out benchmarks/measure.py,$(sort $(wildcard benchmarks/*.py)))

.PHONY: demo lint test validate oldest bench docs
.NOTPARALLEL:

# Each demo starts afresh, since a directory of results takes one model only.
demo: .venv/with-package
	@rm -rf out/demo
ifdef CONTACTS
	@mkdir -p out
	@$(BIN)/epiwary new --quiet -- "$$CONTACTS" > out/demo.toml
	$(BIN)/epiwary run out/demo.toml --baseline --out out/demo
else
	$(BIN)/epiwary run examples/school.toml --runs 2000 --individuals --out out/demo
endif
	@echo "The plot is out/demo/plot.png. Open the report: out/demo/report.html"

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -n auto

validate: .venv/with-dev .venv/with-bench
	$(BIN)/pytest -n auto -m validate

# The tests, with every dependency at the lower bound that pyproject.toml gives it.
oldest:
	$(PYTHON) -m venv --clear .venv/oldest
	sed -n 's/.*"\([a-z][a-z0-9-]*\)\(\[[a-z]*\]\)*>=\([0-9.]*\)".*/\1==\3/p' pyproject.toml | grep -v hatchling > .venv/oldest/bounds.txt
	.venv/oldest/bin/pip install --quiet --constraint .venv/oldest/bounds.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv/oldest/kernels .venv/oldest/bin/pytest -n auto

# One at a time, so that none disturbs another's timing. A failure does not hide the rest.
bench: .venv/with-bench
	@failed=0; for script in $(BENCHMARKS); do $(BIN)/python $$script || failed=1; done; exit $$failed

docs: .venv/with-docs
	$(BIN)/mkdocs build --strict

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("epiwary needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Each of these files records an installation, which is made again when pyproject.toml changes.
.venv/with-package: EXTRAS :=
.venv/with-dev: EXTRAS := [dev]
.venv/with-bench: EXTRAS := [bench,cluster]
.venv/with-docs: EXTRAS := [docs]
.venv/with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS)'
	@touch .venv/with-package $@
