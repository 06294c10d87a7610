PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: report test install lint validation benchmark references

report: $(INSTALLED)
	$(BIN)/python -m snakemake --cores 4

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

install: $(INSTALLED)

lint: $(INSTALLED)
	$(PIP) --constraint constraints.txt --editable '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports

validation: $(INSTALLED)
	$(BIN)/python -m snakemake --cores 4 validation

benchmark: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

# The pages and the schema that follow from the declarations of columns and settings.
references: $(INSTALLED)
	$(BIN)/python -m commensura.reference

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one, as in: make report PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(PIP) --constraint constraints.txt --editable '.[test]'
	@touch $@
