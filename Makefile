PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: setup demo quick test lint figures install-check clean

setup: .venv/.dev

# Every command works after this; only the tests and the linters need more.
.venv/.core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) --editable '.[synth,verify]'
	@touch $@

.venv/.dev: .venv/.core
	$(PIP) --editable '.[dev]'
	@touch $@

demo: .venv/.core
	$(BIN)/knnwave demo

# Between edits: everything that compiles, synthesises or proves is left out.
quick: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet -m 'not slow'

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal --durations 15

# mypy does not follow setuptools' package-dir, so it reads links laid out as installed.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf build/typed && mkdir -p build/typed/knnwave
	@cd build/typed/knnwave && ln -s ../../../knnwave/* ../../../golden ../../../hdl \
		../../../sim ../../../support ../../../synth .
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache --package knnwave

# Rewrites the manual's tables from their reports. RUNS="cost-video set12" measures those first.
figures: .venv/.dev
	$(BIN)/python docs/figures/refresh.py $(foreach run,$(RUNS),'$(run)')

install-check: .venv/.dev
	PYTHON=$(PYTHON) .ci/install-check

clean:
	rm -rf build dist out .mypy_cache .pytest_cache .ruff_cache *.egg-info
