PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PANGO := libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
# As root, or with a sudo that needs no password; otherwise the targets name the command and go no further.
SUDO := $(if $(filter 0,$(shell id -u)),,sudo -n)
APT = $(SUDO) apt-get update -qq && $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq
QUICK := not (server or browser or install or slow) and (sample or not whole_run)
# The checker of accessibility, which the browser's tests load into each page.
AXE_VERSION := 4.14.1
AXE := .venv/axe-core/axe.min.js
LOWEST := .venv-lowest
LOWEST_TESTS ?= --numprocesses 2 --dist worksteal -m "$(QUICK)"

# The tests start many processes, and each would compile the source again if none kept its bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lowest bench picture lint pango test-tools

demo: .venv/installed pango
	@$(BIN)/rmareport demo demo

# pyproject.toml explains the markers.
quick: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "$(QUICK)"

# Three processes keep two cores busy, since tests also wait for disks and servers. Each is handed one test at a time,
# and tests/conftest.py puts the long ones first, so that all finish together.
test: lint pango test-tools
	$(BIN)/pytest --numprocesses 3 --dist load --maxschedchunk 1

# Each dependency in the lowest version that pyproject.toml allows and that has a wheel.
lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m pytest $(LOWEST_TESTS)

bench: .venv/installed-bench pango
	$(BIN)/python benchmarks/speed.py $(PARTS)

picture: .venv/installed pango
	folder=$$(mktemp -d) && run=$$($(BIN)/rmareport demo $$folder --formats pdf) \
	&& pdftoppm -r 96 -png -singlefile $$run/summary.pdf docs/summary \
	&& $(BIN)/rmareport plot $$run $$folder/group.pdf --class "process pump" --component "mechanical seal" \
	&& pdftoppm -r 96 -png -singlefile $$folder/group.pdf docs/group && rm -r $$folder

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rmareport needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two ..."
	$(PIP) --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ .venv/installed

# uv only chooses the versions. The test tools have no lower bounds, so they come in their newest.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST)/bin/python --resolution lowest-direct --only-binary :all: \
		--no-binary autograd-gamma --extra postgres --extra dask pyproject.toml --output-file $(LOWEST)/versions.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python --constraint $(LOWEST)/versions.txt --editable '.[test]'
	@touch $@

pango: .venv/installed
	@$(BIN)/python -c 'import weasyprint' >/dev/null 2>&1 \
	|| { command -v apt-get >/dev/null && $(APT) $(PANGO) fonts-dejavu-core; } \
	|| { command -v brew >/dev/null && brew install pango; } \
	|| { echo "PDF needs Pango. Run: sudo apt-get install $(PANGO)   (Fedora: sudo dnf install pango)"; exit 1; }

# Without these, the tests that need them skip. With CI set, they fail instead.
test-tools: | $(BIN)/python
	@test -f $(AXE) || { { command -v npm >/dev/null || { $(APT) npm; }; } \
		&& mkdir -p $(dir $(AXE)) && cd $(dir $(AXE)) \
		&& tar -xzf "$$(npm pack --silent axe-core@$(AXE_VERSION))" --strip-components 1 package/axe.min.js; } \
	|| echo "The test of accessibility will skip. It needs npm, to fetch axe-core."
	@{ command -v chromium >/dev/null && command -v pdftotext >/dev/null && ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 \
		&& fc-list :lang=ja | grep -q .; } \
	|| { command -v apt-get >/dev/null && $(APT) chromium poppler-utils postgresql fonts-noto-core fonts-noto-cjk; } \
	|| echo "Some tests will skip. They need: sudo apt-get install chromium poppler-utils postgresql fonts-noto-cjk"
