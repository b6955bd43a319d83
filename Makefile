PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint

demo: $(READY)
	$(BIN)/barnflow demo --out demo

test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "uv>=0.8,<1"
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --editable . --group dev
	$(BIN)/uv pip install --quiet --python $(BIN)/python --target .venv/stubs --group stubs
	touch $@
