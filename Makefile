PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
GENERATED ?= services
EXTRAS ?= dev
RELEASED_API := proto/released.binpb
PEER_PINS := benchmarks/peers/constraints.txt
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: plan test test-system benchmark peers lint format generate docs check-generated check-package check-lowest constraints release-api

plan: $(VENV)/.installed
	$(BIN)/heatplan plan clients/python/heatplan_client/examples/mode2/case.yaml --out out/mode2

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# The tests that `test` skips. They are slow, or need PostgreSQL, Prometheus or Node: see .ci/install-programs.
test-system: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --system -m system

# Up to 25 minutes, on an idle machine.
benchmark: $(VENV)/.installed
	$(INSTALL) '.[benchmark]'
	$(BIN)/python -m benchmarks --out out/benchmark

# Compares costs with oemof.solph and flixopt, in an environment of their own.
peers:
	$(PYTHON) -m venv $(VENV)/peers
	$(VENV)/peers/bin/python -m pip install --quiet --disable-pip-version-check --constraint $(PEER_PINS) --editable '.[peers]'
	$(VENV)/peers/bin/python -m benchmarks.peers

lint: $(VENV)/.installed-dev check-generated
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python -m tools.manual --check
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against $(RELEASED_API)
	$(BIN)/buf format --diff --exit-code proto

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	$(BIN)/buf format --write proto

generate: | $(VENV)/.installed-dev
	$(BIN)/python -m grpc_tools.protoc -Iproto --plugin=$(BIN)/protoc-gen-mypy --plugin=$(BIN)/protoc-gen-mypy_grpc \
		--python_out=$(GENERATED) --grpc_python_out=$(GENERATED) --mypy_out=quiet:$(GENERATED) \
		--mypy_grpc_out=quiet,only_sync:$(GENERATED) proto/heatplan/v1/*.proto

# The tables of fields, flags and metrics in docs/. They take the protos' comments from the generated code.
docs: generate
	$(BIN)/python -m tools.manual

check-generated: $(VENV)/.installed-dev
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(MAKE) --silent generate GENERATED="$$fresh" && \
		diff -ru -x __init__.py -x __pycache__ services/heatplan/v1 "$$fresh/heatplan/v1" || \
		{ echo "The generated code is not current: run 'make generate'." >&2; exit 1; }

check-package: $(VENV)/.installed-dev
	.ci/check-package $(BIN)/python

check-lowest: | $(BIN)/pip
	.ci/check-lowest $(BIN)/python

# At a release: from then on `make lint` refuses a change of the protos that breaks its clients.
release-api: $(VENV)/.installed-dev
	$(BIN)/buf build proto --exclude-source-info --output $(RELEASED_API)

# Needs uv. Keeps the present pins where they still fit; add UPGRADE=--upgrade to move them.
constraints:
	$(COMPILE) --extra benchmark --extra dev --output-file constraints.txt $(UPGRADE)
	$(COMPILE) --extra peers --output-file $(PEER_PINS) $(UPGRADE)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "heatplan needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$(EXTRAS)]'
	touch $@ $(VENV)/.installed
