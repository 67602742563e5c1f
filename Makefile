# `make reproduce` and `make test` need only Python 3.12 or later; they build .venv themselves.
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# Without Python's bytecode cache, each of the many processes would compile its imports again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto

.PHONY: reproduce test test-manual lint docs benchmark pins

reproduce: $(VENV)/installed
	$(BIN)/snakemake --cores all
	@printf '\nThe study of the paper, from runs/paper:\n\n'
	@cat runs/paper/logs/summarize.log 2> /dev/null || $(BIN)/wdm-gb summarize runs/paper
	@printf '\nThe figures are in figures/, as PNG and PDF:\n\n'
	@ls figures/paper_*.png figures/example_*.png figures/wdm_atoms.png figures/wdm_gram.png

test: $(VENV)/installed-dev $(VENV)/installed-readers
	$(PYTEST) -m "not manual" --dist loadfile --no-loadscope-reorder

test-manual: $(VENV)/installed-dev
	$(PYTEST) -m manual

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-dev
	rm -rf build/manual && mkdir -p build/manual
	cp -R README.md LICENSE CITATION.cff docs examples figures build/manual
	$(BIN)/zensical build --clean --strict
	@echo "Open build/site/index.html in a browser."

benchmark: $(VENV)/installed-dev
	for script in transform likelihood study scaling large_files growth; do $(BIN)/python benchmarks/$$script.py || exit; done

pins: $(VENV)/installed
	$(BIN)/python -m pip install --quiet uv
	head -n 1 constraints.txt > constraints.new
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.12 \
		--no-header --no-annotate >> constraints.new
	mv constraints.new constraints.txt

$(BIN)/python:
	@for python in $(PYTHON) python3.12 python3.13 python3.14 python3 python; do \
		if $$python -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2> /dev/null; then \
			$$python -m venv $(VENV) && exit; rm -rf $(VENV); exit 1; \
		fi; \
	done; \
	echo "wdm_gb needs Python 3.12 or later, and none was found. Install one, for example with" >&2; \
	echo "'pyenv install 3.12' or 'apt install python3.12-venv', or name it: make PYTHON=/path/to/python" >&2; \
	exit 1

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev,docs,peers]'
	touch $@ $(VENV)/installed

$(VENV)/installed-readers: scripts/install-readers | $(BIN)/python
	scripts/install-readers $(VENV)
	touch $@
