PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
PIP_FLAGS := --quiet --disable-pip-version-check
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo --preserve-env=IPPFAX_TEST_STRICT PYTHONDONTWRITEBYTECODE=1)
BUILD_INPUTS := pyproject.toml setup.py $(wildcard pdfis/kernels/*.py pdfis/kernels/*.pxd)

.PHONY: bytecode demo test lint lowest stage bench fuzz faults calls clean

demo: $(VENV)/installed
	$(BIN)/ippfax demo $(FILE)

# The tests start thousands of processes. With PYTHONDONTWRITEBYTECODE set, each would compile the source anew.
bytecode: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q ippfax pdfis producer consumer

test: bytecode
	$(BIN)/pytest -n auto --ignore tests/faults --ignore tests/calls $(ARGS)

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

# ippfax is built from a copy, because Cython would reuse the C that a newer Cython has left in build/.
# The tests run away from the checkout, so that they find only what was installed. Those of images try PDFium's JBIG2.
lowest:
	rm -rf $(LOWEST)
	$(PYTHON) -m venv $(LOWEST)
	mkdir $(LOWEST)/source
	cp -R ippfax pdfis producer consumer pyproject.toml setup.py README.md LICENSE $(LOWEST)/source
	$(LOWEST)/bin/python tests/lowest/pins.py >$(LOWEST)/pins.txt
	cd $(LOWEST) && bin/pip install $(PIP_FLAGS) -r pins.txt hypothesis pytest pytest-asyncio pytest-timeout
	cd $(LOWEST) && bin/pip install $(PIP_FLAGS) -r pins.txt --no-build-isolation './source[heic]'
	cd $(LOWEST) && bin/ippfax --version | grep compiled
	cd $(LOWEST) && bin/pytest ../../tests/lowest ../../tests/consumer/parse/test_images.py $(ARGS)

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/run.py $(ARGS)

SECONDS ?= 600
fuzz: $(addprefix fuzz-,ipp pdf content g4 pwg urf vcard csv)

fuzz-%: $(VENV)/installed-fuzz
	$(BIN)/python tests/fuzz/run.py $* $(SECONDS)

faults: bytecode $(VENV)/axe.min.js
	$(BIN)/pytest -s tests/faults/storm.py $(wildcard tests/faults/test_*.py) $(ARGS)

# A call is mostly waiting, so more rigs run at once than there are cores. They need root.
RIGS ?= 8
calls: bytecode
	$(AS_ROOT) $(BIN)/pytest -n $(RIGS) --maxschedchunk 1 --timeout 600 -p no:cacheprovider \
		--reruns 2 --only-rerun LineFault tests/calls $(ARGS)

# axe-core judges whether people with a screen reader or poor sight can use the web inbox.
AXE_VERSION := 4.14.1
$(VENV)/axe.min.js: | $(BIN)/python
	cd $(VENV) && npm pack --silent axe-core@$(AXE_VERSION)
	cd $(VENV) && tar -xzmf axe-core-$(AXE_VERSION).tgz --strip-components 1 package/axe.min.js

$(VENV)/installed-fuzz: $(VENV)/installed-dev
	$(BIN)/pip install $(PIP_FLAGS) atheris
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install $(PIP_FLAGS) --editable .
	touch $@

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install $(PIP_FLAGS) --editable '.[dev]'
	touch $(VENV)/installed $@

clean:
	rm -rf $(VENV) build dist *.egg-info pdfis/kernels/*.so
