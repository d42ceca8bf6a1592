# Every target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.

PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--constraint constraints.txt --editable
SERVERLESS := tests/solver tests/planning tests/model tests/files tests/events tests/simulation tests/promises

.PHONY: bench-service help demo test test-kernels test-kafka test-faults-long test-browser fuzz contract bench lint format setup

help:
	@echo "make demo    run the daemon against a simulated plant"
	@echo "make test    run the tests"
	@echo "make test-kernels  run the solver's tests with bounds checks"
	@echo "make test-kafka  run the daemon's tests on Apache Kafka, with faults; needs Java and Maven"
	@echo "make test-faults-long  inject faults and check the history; FAULTS=200 SEED=1"
	@echo "make fuzz    try mutated events and files on the decoder and the readers"
	@echo "make test-browser  test the board; needs Chromium"
	@echo "make contract  write contract/ from the models and validate it; needs Node.js"
	@echo "make bench   measure the solver; BOOKS=folder uses your own order books"
	@echo "make bench-service  measure the daemon, on Apache Kafka"
	@echo "make lint    check style, types and layers"
	@echo "make format  format the code"
	@echo "make setup   install into .venv and compile the solver"

demo: .venv/installed-runtime
	@$(BIN)/dryend demo

# The tests with servers mostly wait, so the others run beside them.
test: setup
	@$(BIN)/pytest -q $(SERVERLESS) > .venv/serverless.log 2>&1 & others=$$!; \
	$(BIN)/pytest -q $(SERVERLESS:%=--ignore %); status=$$?; \
	wait $$others || status=1; cat .venv/serverless.log; exit $$status

test-kernels: .venv/installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m dryend.solver.preparing
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/solver

test-kafka: setup
	$(BIN)/python -m tests.kafka.cluster $(BIN)/pytest tests/service tests/kafka tests/faults

fuzz: .venv/installed
	$(BIN)/python -m tests.events.fuzz
	DRYEND_FUZZ_EXAMPLES=1000 $(BIN)/pytest -q tests/files/test_fuzzing.py

test-faults-long: setup
	PYTHONPATH=tests $(BIN)/python -m faults.campaign --faults $(or $(FAULTS),200) --seed $(or $(SEED),1)

test-browser: setup .venv/installed-browser
	$(BIN)/pytest tests/browser

contract: .venv/installed
	$(BIN)/python -m tests.manual.test_contract contract
	.ci/check-contract

bench: setup .venv/installed-bench
	$(BIN)/python -m benchmarks.solver $(BENCH) $(if $(BOOKS),--books "$(BOOKS)")

bench-service: setup .venv/installed-browser
	$(BIN)/python -m tests.kafka.cluster $(BIN)/python -m benchmarks.service $(BENCH)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

setup: .venv/installed
	@$(BIN)/python -m dryend.solver.preparing

.venv/installed-runtime: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv."
	$(INSTALL) '.[embedded]'
	@touch $@

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv, with the development tools."
	$(INSTALL) '.[embedded,dev]'
	@touch .venv/installed-runtime $@

.venv/installed-%: .venv/installed
	$(INSTALL) '.[$*]'
	@touch $@

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "dryend needs Python 3.11 or later: make PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv
