# Every target sets up what it needs, and is quick the second time.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXTRAS ?= yolo,hub,thor,view
# One more than there are cores, as the tests with ROS nodes spend much of their time waiting.
JOBS ?= $(shell echo $$(($$(nproc) + 1)))

RUNTIME := .
DEVELOPMENT := .[dev]
# A sourced ROS 2 takes the place of the wheels. The two cannot share a virtual environment.
ifdef ROS_DISTRO
FLAVOUR := $(ROS_DISTRO)
VENV_OPTIONS := --system-site-packages
# Ubuntu 22.04's pip builds with the system's setuptools, which is too old. Numba does not import
# beside the coverage of 22.04 or 24.04, which colcon's packages bring.
NEWER := 'pip>=24' 'coverage>=7.6.1'
else ifeq ($(shell uname -m),x86_64)
FLAVOUR := wheels
RUNTIME := .[ros]
DEVELOPMENT := .[dev,ros]
else
# The wheels of ROS 2 are for x86-64 alone.
FLAVOUR := no-ros
NO_ROS := --no-ros
endif
PREPARED := $(VENV)/.prepared-$(FLAVOUR)
INSTALLED := $(VENV)/.installed-$(FLAVOUR)
COMPILED := $(VENV)/.compiled
VIEWER := $(VENV)/.viewer
OTHER_FLAVOURS := $(filter-out %-$(FLAVOUR),$(wildcard $(VENV)/.prepared-* $(VENV)/.installed-*))
# pip.conf names the constraints too, but PIP_CONSTRAINT would override that.
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c $(VENV)/constraints.txt

.PHONY: demo view test lint format setup extras venv

demo: setup
	$(BIN)/cos-search demo $(NO_ROS) $(ARGS)

view: setup $(VIEWER)
	$(BIN)/cos-search demo --view $(NO_ROS) $(ARGS)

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

# For the tests of the real ultralytics, transformers, ai2thor and Rerun. PyTorch takes gigabytes.
extras: $(INSTALLED)
	$(INSTALL) --editable '.[$(EXTRAS)]'

# All that a robot or a colcon build needs: the search and its libraries, with no test tools.
venv: $(PREPARED)
	$(INSTALL) --editable '$(RUNTIME)'

setup: $(COMPILED)
	@$(if $(NO_ROS),,$(BIN)/python -m cos_search.ros.interfaces)

$(PREPARED): scripts/hold_numpy.py
	$(if $(OTHER_FLAVOURS),$(error $(VENV) was set up for another ROS 2. Remove it, or add VENV=.venv-$(FLAVOUR)))
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	$(BIN)/python scripts/hold_numpy.py
	$(if $(NEWER),$(INSTALL) $(NEWER))
	touch $@

$(INSTALLED): $(PREPARED) pyproject.toml setup.py
	$(INSTALL) --editable '$(DEVELOPMENT)'
	touch $@

$(VIEWER): $(INSTALLED)
	$(INSTALL) --editable '.[view]'
	touch $@

# Only once. After that, a kernel that has changed is compiled at its first use.
$(COMPILED): | $(INSTALLED)
	@echo "Compiling the search with Numba. This is done once."
	@$(BIN)/python -m cos_search.launcher.kernels
	@touch $@
