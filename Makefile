PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
TEST_TOOLS := .venv/.test-tools
PIP_INSTALL := install --quiet --disable-pip-version-check --constraint constraints.txt
PIP := $(BIN)/python -m pip $(PIP_INSTALL)

# uv installs in a fraction of pip's time. It does not read pip's settings, so it is handed the
# index that pip is set to use, if any. Wherever it fails, pip takes over.
define install
@echo "Installing $(1) into .venv"
@index=$${PIP_INDEX_URL:-$$($(BIN)/python -m pip config get global.index-url 2>/dev/null)}; \
$(BIN)/uv pip install --quiet --python $(BIN)/python $${index:+--index-url "$$index"} \
	--constraint constraints.txt --editable '$(2)' 2>.venv/uv.log || $(PIP) --editable '$(2)'
endef

.PHONY: report app test test-slow sweep install lint validation benchmark references

report: $(INSTALLED)
	@$(BIN)/python -m commensura run

# Each review gets a folder in reviews/.
app: $(INSTALLED)
	@mkdir -p reviews
	@cd reviews && ../$(BIN)/python -m commensura open

PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup
test: $(TEST_TOOLS)
	$(PYTEST) -m "not slow"

test-slow: $(TEST_TOOLS)
	$(PYTEST) -m slow

# Every pair of settings, once for each seed, as in: make sweep SEEDS="3 4 5 6"
SEEDS ?= 1 2
sweep: $(TEST_TOOLS)
	SWEEP_SEEDS="$(SEEDS)" $(BIN)/python -m pytest tests/sweep -k every_pair -rP --numprocesses auto --maxprocesses 4

install: $(INSTALLED)

lint: $(TEST_TOOLS)
	$(call install,the linters,.[lint])
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports

validation: $(INSTALLED)
	@$(BIN)/python -m commensura run validation

# Some parts only, as in: make benchmark PARTS="example outcomes"
benchmark: $(INSTALLED)
	$(BIN)/python benchmarks/run.py $(PARTS)

# The pages and the schema that follow from the declarations of columns and settings.
references: $(INSTALLED)
	$(BIN)/python -m commensura.reference

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one, as in: make report PYTHON=python3.12")'
	@$(PYTHON) -m venv --without-pip .venv
	@# Python's own pip, if it has a recent one, saves the seconds that venv takes to set one up.
	@$(PYTHON) -m pip --python $(BIN)/python $(PIP_INSTALL) --no-compile --only-binary uv pip uv 2>.venv/uv.log \
		|| { $(PYTHON) -m venv .venv && { $(PIP) --only-binary uv uv 2>.venv/uv.log || true; }; }
	$(call install,commensura,.)
	@# uv compiles nothing. Importing compiles what a run needs, which is a small part of the whole.
	@for modules in 'snakemake.cli, snakemake.persistence.db, snakemake.report, weasyprint' \
		'commensura.cli, commensura.running.preloading as p; p.import_jobs()'; do \
		PYTHONDONTWRITEBYTECODE= $(BIN)/python -c "import $$modules" >/dev/null 2>&1 & \
	done; wait
	@touch $@

$(TEST_TOOLS): $(INSTALLED)
	$(call install,the test tools,.[test])
	@touch $@
