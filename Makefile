PYTHON ?= python3
BIN := .venv/bin
DECLARED := $(shell find kserver_stream -name "*.pxd")
COMPILED := $(DECLARED) $(DECLARED:.pxd=.py)

.PHONY: demo test lint bench travel install bytecode clean

demo: install
	$(BIN)/kserver-stream demo $(ARGS)

test: .venv/with-test bytecode
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/with-test .venv/with-bench bytecode
	$(BIN)/python -m benchmarks $(ARGS)

travel: .venv/with-test
	$(BIN)/python -m benchmarks.travel $(ARGS)

install: .venv/installed

# An editable install has none, and where Python may not write it, each process would start slowly.
bytecode: .venv/installed
	@$(BIN)/python -m compileall -q kserver_stream

# The install is editable. It is made again when a compiled module changes.
.venv/installed: pyproject.toml setup.py $(COMPILED)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=…")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing and compiling; this takes a minute or two."
	find kserver_stream -name '*.so' -delete
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/kserver-stream --version
	touch $@

.venv/with-%: pyproject.toml | .venv/installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $@.txt
	touch $@

clean:
	rm -rf .venv build dist *.egg-info
	find kserver_stream -name '*.so' -delete
