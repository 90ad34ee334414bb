PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard pdfis/kernels/*.py pdfis/kernels/*.pxd)

.PHONY: demo test lint stage bench fuzz faults clean

demo: $(VENV)/installed
	$(BIN)/ippfax demo $(FILE)

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto $(ARGS)

lint: $(VENV)/installed-dev stage
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/stage && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p ippfax
	cd build/stage && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

# mypy and import-linter do not follow setuptools' package-dir, so they get the installed layout as a tree of links.
stage:
	rm -rf build/stage/ippfax
	mkdir -p build/stage/ippfax
	cd build/stage/ippfax && ln -s ../../../ippfax/* ../../../pdfis ../../../producer ../../../consumer .

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/run.py $(ARGS)

SECONDS ?= 600
fuzz: $(addprefix fuzz-,ipp pdf content g4 pwg vcard csv)

fuzz-%: $(VENV)/installed-fuzz
	$(BIN)/python tests/fuzz/run.py $* $(SECONDS)

faults: $(VENV)/installed-dev
	$(BIN)/pytest -s tests/faults/storm.py $(ARGS)

$(VENV)/installed-fuzz: $(VENV)/installed-dev
	$(BIN)/pip install --quiet --disable-pip-version-check atheris
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $(VENV)/installed $@

clean:
	rm -rf $(VENV) build dist *.egg-info pdfis/kernels/*.so
