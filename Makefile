# Every target sets up what it needs, in .venv. CONTRIBUTING.md describes them.
PYTHON ?= python3
BIN := "$(CURDIR)"/.venv/bin
ASV := cd bench && $(BIN)/asv
# glibc overwrites freed memory, so that a kernel that uses some gives wrong answers.
PYTEST := MALLOC_PERTURB_=165 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
KERNEL_TESTS := tests/_jit tests/api tests/golden tests/schemes
BASE ?= main
BENCH ?= .

.PHONY: demo test lint test-bounds test-oldest test-wheel test-bundle test-small test-installs test-old-cpu test-aarch64
.PHONY: bench bench-start bench-quick compare build/wheel

demo: .venv/.core
	$(BIN)/trlg demo --force -o trlg-demo.png

test: lint
	$(PYTEST)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-bounds: .venv/.test
	NUMBA_BOUNDSCHECK=1 $(PYTEST) $(KERNEL_TESTS)

# The heic extra asks for a newer Pillow than we do, so Pillow is lowered afterwards.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	sed -nE 's/^    "([^"]+)>=([0-9.]+).*",$$/\1==\2/p' pyproject.toml >build/oldest/bounds.txt
	grep -v pillow build/oldest/bounds.txt | xargs build/oldest/bin/pip install --quiet --editable '.[test]' dask==2025.1
	build/oldest/bin/pip install --quiet --no-deps --requirement build/oldest/bounds.txt
	NUMBA_CACHE_DIR="$(CURDIR)/build/oldest/numba" build/oldest/bin/pytest

test-wheel: build/wheel
	sh tests/edge/check_install.sh $(PYTHON) dist/*.whl
	cd build/wheel && $(PYTEST) -p tests.edge.compiled $(KERNEL_TESTS)
	cd build/wheel && $(PYTEST) -p tests.edge.compiled --baseline tests/_jit tests/golden --ignore tests/_jit/test_library.py

test-bundle: build/wheel
	sh tests/edge/check_bundle.sh $(PYTHON) dist/*.whl

test-small: build/wheel
	sh tests/edge/check_small.sh $(PYTHON) dist/*.whl

test-installs: build/wheel
	sh tests/edge/check_install.sh $(PYTHON) "$(CURDIR)"
	sh tests/edge/check_install.sh $(PYTHON) dist/*.tar.gz
	sh tests/edge/check_install.sh $(PYTHON) "git+file://$(CURDIR)"

# Nehalem has no AVX. NumPy itself runs on nothing older.
test-old-cpu: build/wheel
	cd build/wheel && sh tests/edge/compare.sh ../../.venv/bin/python \
		"qemu-x86_64 -cpu Nehalem ../../.venv/bin/python" x86-64

test-aarch64: .venv/.test build/aarch64/python
	rm -rf build/aarch64/dist
	build/aarch64/python -m hatchling build --target wheel --directory build/aarch64/dist
	sh tests/edge/unpack_wheel.sh $(BIN)/python build/aarch64/dist/*.whl build/aarch64/wheel
	cd build/aarch64/wheel && sh tests/edge/compare.sh ../../../.venv/bin/python ../python aarch64

bench: .asv/machine
	$(BIN)/python -c 'import trlg_fast; trlg_fast.warmup()'
	$(ASV) run --python=same --set-commit-hash "$$(git rev-parse HEAD)" --show-stderr --bench '$(BENCH)'

bench-start: .asv/machine build/wheel
	export ASV_PYTHONPATH="$(CURDIR)/build/wheel" && $(ASV) run --python=same --dry-run --show-stderr --bench StartUpLimits

bench-quick: .asv/machine
	$(ASV) run --python=same --quick --dry-run --show-stderr

compare: .asv/machine
	$(ASV) continuous --factor 1.25 --show-stderr --bench '$(BENCH)' $(BASE) HEAD

build/wheel: .venv/.test
	rm -rf dist
	$(BIN)/python -m build
	sh tests/edge/unpack_wheel.sh $(BIN)/python dist/*.whl $@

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
