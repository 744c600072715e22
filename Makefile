PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test checked-kernels lint setup constraints

demo: $(READY)  ## Watch a simulated factory being rescheduled
	$(BIN)/reschedd demo

test: $(READY)  ## Every check and every test
	$(MAKE) --no-print-directory --jobs 2 checked-kernels lint
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

checked-kernels: $(READY)
	NUMBA_BOUNDSCHECK=1 $(BIN)/reschedd warmup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: $(READY)

$(BIN)/uv:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reschedd needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

$(READY): pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --native-tls --compile-bytecode --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	touch $@

constraints: | $(BIN)/uv  ## Pin the dependencies anew after a change to pyproject.toml
	$(BIN)/uv pip compile --quiet --native-tls --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--output-file constraints.txt pyproject.toml

include $(wildcard make/*.mk)
