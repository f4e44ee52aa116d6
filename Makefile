# Every target sets up what it needs, in .venv. CONTRIBUTING.md describes them.
PYTHON ?= python3
BIN := .venv/bin
ASV := cd bench && ../$(BIN)/asv
BASE ?= main
BENCH ?= .

.PHONY: demo test lint test-bounds test-oldest test-wheel test-installs test-aarch64 bench bench-quick compare

demo: .venv/.core
	$(BIN)/trlg demo --force -o trlg-demo.png

# glibc overwrites freed memory, so that a kernel that uses some gives wrong answers.
test: lint
	MALLOC_PERTURB_=165 $(BIN)/pytest

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-bounds: .venv/.test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/_jit tests/api tests/schemes

# The heic extra asks for a newer Pillow than we do, so Pillow is lowered afterwards.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	sed -nE 's/^    "(.+)>=(.+)",$$/\1==\2/p' pyproject.toml >build/oldest/bounds.txt
	grep -v pillow build/oldest/bounds.txt | xargs build/oldest/bin/pip install --quiet --editable '.[test]' dask==2025.1
	build/oldest/bin/pip install --quiet --no-deps --requirement build/oldest/bounds.txt
	NUMBA_CACHE_DIR="$(CURDIR)/build/oldest/numba" build/oldest/bin/pytest

test-wheel: .venv/.test
	rm -rf dist
	$(BIN)/python -m build
	sh tests/edge/check_install.sh $(PYTHON) dist/*.whl

test-installs: test-wheel
	sh tests/edge/check_install.sh $(PYTHON) dist/*.tar.gz
	sh tests/edge/check_install.sh $(PYTHON) "git+file://$(CURDIR)"

test-aarch64: .venv/.test build/aarch64/python
	sh tests/edge/compare_aarch64.sh $(BIN)/python build/aarch64

bench: .asv/machine
	$(BIN)/python -c 'import trlg_fast; trlg_fast.warmup()'
	$(ASV) run --python=same --set-commit-hash "$$(git rev-parse HEAD)" --show-stderr --bench '$(BENCH)'

bench-quick: .asv/machine
	$(ASV) run --python=same --quick --dry-run --show-stderr

compare: .asv/machine
	$(ASV) continuous --factor 1.25 --show-stderr --bench '$(BENCH)' $(BASE) HEAD

build/aarch64/python: pyproject.toml tests/edge/fetch_aarch64.sh | .venv/.core
	sh tests/edge/fetch_aarch64.sh $(BIN)/python build/aarch64

.asv/machine: .venv/.test
	$(ASV) machine --yes
	mkdir -p .asv && touch $@

.venv/.core: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: set PYTHON=")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test: .venv/.core
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@
