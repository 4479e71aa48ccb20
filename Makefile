# Each target sets up the virtual environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# Some tests wait on other processes, so one more worker than there are cores keeps them all busy.
PYTEST := $(BIN)/python -m compileall -q fosm_legacy && $(BIN)/pytest --numprocesses 3 --dist worksteal
RELANAL_DECKS := $(shell grep -l "'ST'" decks/*.dat)
FOSM_DECKS := $(filter-out $(RELANAL_DECKS),$(wildcard decks/*.dat))

.PHONY: demo test quick check lint fuzz bench expected wheel clean

demo: .venv/has-base
	$(BIN)/fosm-run decks/appendix3.dat --expect expected_output/published/appendix3.out
	$(BIN)/relanal decks/sample.dat decks/ylinen1.dat decks/ylinen2.dat --no-log --expect expected_output/published
	$(BIN)/relanal decks/ylinen1.dat --no-log --audit

test: .venv/has-dev
	$(PYTEST)

quick: .venv/has-dev
	$(PYTEST) -m 'not slow'

check: .venv/has-base
	$(BIN)/fosm-run $(FOSM_DECKS) --expect expected_output -o /dev/null
	$(BIN)/relanal $(RELANAL_DECKS) --no-log --expect expected_output -o /dev/null

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

fuzz: .venv/has-dev
	HYPOTHESIS_PROFILE=fuzz $(BIN)/pytest -m hypothesis

bench: .venv/has-bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/audit.py
	$(BIN)/python benchmarks/verdicts.py
	$(BIN)/python benchmarks/hidden_modes.py
	$(BIN)/python benchmarks/few_calls.py
	$(BIN)/python benchmarks/unseen.py
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/solver.py
	$(BIN)/python benchmarks/large_program.py
	$(BIN)/python benchmarks/scans.py

# Rewrites this program's own expected output. It never touches expected_output/published.
expected: .venv/has-base
	for deck in $(FOSM_DECKS); do $(BIN)/fosm-run -q $$deck -o expected_output/$$(basename $$deck .dat).out || exit; done
	for deck in $(RELANAL_DECKS); do $(BIN)/relanal -q --no-log $$deck > expected_output/$$(basename $$deck .dat).log || exit; done

wheel: | $(BIN)/pip
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

clean:
	rm -rf .venv build dist *.egg-info .pytest_cache .mypy_cache .ruff_cache .hypothesis

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(filter-out base,$*),[$*])'
	touch $@
