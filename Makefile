# Every target sets up what it needs, and is quick the second time.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXTRAS ?= yolo,hub,thor
# One more than there are cores, as the tests with ROS nodes spend much of their time waiting.
JOBS ?= $(shell echo $$(($$(nproc) + 1)))

# A sourced ROS 2 takes the place of the wheels. The two cannot share a virtual environment.
ifdef ROS_DISTRO
FLAVOUR := $(ROS_DISTRO)
BASE := dev
VENV_OPTIONS := --system-site-packages
else
FLAVOUR := wheels
BASE := dev,ros
endif
INSTALLED := $(VENV)/.installed-$(FLAVOUR)
COMPILED := $(VENV)/.compiled
OTHER_FLAVOURS := $(filter-out $(INSTALLED),$(wildcard $(VENV)/.installed-*))

.PHONY: demo test lint format setup extras

demo: setup
	$(BIN)/cos-search demo $(ARGS)

# A system ROS 2 brings pytest plugins that fail to load under a newer pytest.
# There are ROS domains enough for eight workers.
test: setup
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest -p xdist --numprocesses=$(JOBS) \
	  --maxprocesses=8 --dist=worksteal $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# For the tests of the real ultralytics, transformers and ai2thor. PyTorch is several gigabytes.
extras: $(INSTALLED)
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[$(EXTRAS)]'

setup: $(COMPILED)
	@$(BIN)/python -m cos_search.ros.interfaces

$(INSTALLED): pyproject.toml setup.py
	$(if $(OTHER_FLAVOURS),$(error $(VENV) was set up for another ROS 2. Remove it, or add VENV=.venv-$(FLAVOUR)))
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[$(BASE)]'
	touch $@

# Only once. After that, a kernel that has changed is compiled at its first use.
$(COMPILED): | $(INSTALLED)
	@echo "Compiling the search with Numba. This is done once."
	@$(BIN)/python -m cos_search.launcher.kernels
	@touch $@
