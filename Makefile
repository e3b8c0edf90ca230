PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock

.PHONY: demo demo-series test test-lowest lint benchmark lock

demo: .venv/installed
	$(BIN)/sheetwarp run configs/valencia.yaml

demo-series: .venv/installed
	$(BIN)/sheetwarp run configs/valencia-series.yaml

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile

# The tests again, with every direct dependency at the lowest version that pyproject.toml allows.
test-lowest: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable '.[cluster,dwg]'
	$(BIN)/uv pip install --quiet --python .venv/lowest --editable '.[cluster,dwg,dev]'
	.venv/lowest/bin/python -m pytest --numprocesses auto --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed-dev
	$(BIN)/python benchmarks/against_gdal.py

lock: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	{ head -n 1 requirements.lock; $(BIN)/uv pip compile pyproject.toml --all-extras --universal \
		--python-version 3.11 --no-header --no-annotate; } > .venv/requirements.lock
	mv .venv/requirements.lock requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sheetwarp needs Python 3.11 or later. Name one: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable '.[cluster,dwg,dev]'
	touch $@ .venv/installed
