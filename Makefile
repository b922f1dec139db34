PYTHON ?= python3
BIN := .venv/bin
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-pc-windows-msvc
WITH_DATABASES := $(patsubst %,tests/engines/live/test_%.py,attaching database_pages pgvector postgres postgres_operations sidecar)

.PHONY: demo test test-slow lint test-engines test-servers test-databases test-javascript check-wheels

demo: .venv/installed
	$(BIN)/wazn index examples/ar --index demo/ar
	$(BIN)/wazn search demo/ar "أسعار النفط" -k 3 --explain
	$(BIN)/wazn search demo/ar "النفط" --filter section=اقتصاد --filter "date>=2024-02" --sort date:desc
	$(BIN)/wazn index examples/fa --index demo/fa
	$(BIN)/wazn search demo/fa "کتاب‌ها" -k 3 --explain

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -m slow

test-engines: test-servers test-databases test-javascript

test-javascript: .venv/installed-dev node_modules/.package-lock.json
	npx eslint wazn/export/javascript benchmarks
	npx tsc
	$(BIN)/pytest tests/javascript

test-databases: .venv/installed-dev
	$(BIN)/pytest $(WITH_DATABASES)

test-servers: .venv/installed-pyserini
	mvn --batch-mode --quiet --file plugin/pom.xml spotless:check package
	$(BIN)/pytest -p no:faulthandler tests/engines/live $(addprefix --ignore=,$(WITH_DATABASES))

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-wheels: .venv/installed-dev
	for python in 3.11 3.12 3.13 3.14; do for platform in $(PLATFORMS); do \
	  $(BIN)/uv pip compile --quiet --only-binary :all: --python-version $$python \
	    --python-platform $$platform pyproject.toml >/dev/null || exit; \
	done; done

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed

# Only what its Lucene searcher needs: with its neural libraries, Pyserini takes 7 GB.
.venv/installed-pyserini: .venv/installed-dev
	$(BIN)/pip install --quiet --disable-pip-version-check pyjnius
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps pyserini==1.6.0
	touch $@

node_modules/.package-lock.json: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@
