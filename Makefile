PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo app test test-lowest lint docs bench calibrate

demo: .venv/.installed
	$(BIN)/adhfit run examples/titration.toml --out out/demo

app: .venv/.app
	$(BIN)/adhfit app

test: .venv/.test

# The same tests, with the lowest version of each dependency that pyproject.toml allows.
test-lowest: .venv-lowest/.test

# An empty home and cache, so that nothing left on this machine can hide a failure.
# Bytecode is kept: without it, each of the many fresh interpreters compiles all that it imports.
test test-lowest:
	empty=$$(mktemp -d) && trap 'rm -rf "$$empty"' EXIT && \
	HOME=$$empty XDG_CACHE_HOME=$$empty/.cache PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 \
	$(dir $(filter %/.test,$^))bin/pytest -n auto --dist worksteal

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

docs: .venv/.test
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --fresh-env docs out/docs
	@echo "Open out/docs/index.html"

# One BLAS thread: on small matrices more threads slow expm down, which would flatter adhfit.
bench: .venv/.installed .venv-peers/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/speed.py --peers .venv-peers/bin/python

calibrate: .venv/.installed
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python -m benchmarks.answers
	$(BIN)/python -m benchmarks.oracle
	$(BIN)/python -m benchmarks.mutants
	$(BIN)/python -m benchmarks.plans
	$(BIN)/python -m benchmarks.batches
	$(BIN)/python -m benchmarks.series
	$(BIN)/python -m benchmarks.verdicts
	$(BIN)/python -m benchmarks.combinations --quick
	$(BIN)/python benchmarks/ramp_calibration.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.app .venv/.test: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e ".[$*]"
	touch $@

# Made anew, as uv would keep a version that is installed already.
.venv-lowest/.test: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest/bin/python --resolution lowest-direct -e ".[test]"
	touch $@

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r $<
	touch $@
