# make demo   fly the cage in simulation
# make test   run the tests; ARGS go to pytest, such as ARGS="-k config"; JOBS=0 runs them in turn
# make lint   check style and types
#
# Each installs what it needs into a virtual environment in this folder. Where ROS is sourced,
# that environment uses it; elsewhere rclpy comes from PyPI.

PYTHON ?= python3
# Tests that wait for ROS leave a core idle, so there are more workers than cores.
JOBS ?= $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count() + 2, 8))')
LINTERS := 'ruff==0.17.*' 'mypy==2.5.*' types-PyYAML

# The ROS wheels leave this mark for their children, which then miss another environment's libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

ifeq ($(and $(ROS_DISTRO),$(shell $(PYTHON) -c 'import rclpy; print(1)' 2>/dev/null)),)
VENV := .venv
ROS_EXTRA := ros,
HINT := "The ROS wheels need x86-64 Linux and Python 3.10 to 3.13. Elsewhere, source ROS first; \
for another Python, remove $(VENV) and add PYTHON=python3.12."
else
VENV := .venv-$(ROS_DISTRO)
# ROS needs the packages of its own Python, and was compiled against their major version of numpy.
SHARE_PACKAGES := $(PYTHON) -c 'import site; \
[print(f"import site; site.addsitedir({path!r})") for path in site.getsitepackages()]' \
> "$$($(VENV)/bin/python -c 'import site; print(site.getsitepackages()[0])')/sourced_ros.pth"
NUMPY := $(shell $(PYTHON) -c 'import numpy; print(f"numpy=={numpy.__version__[0]}.*")')
# A ROS that was installed into a virtual environment extends this path only as its Python starts.
export LD_LIBRARY_PATH := $(shell $(PYTHON) -c 'import os; print(os.getenv("LD_LIBRARY_PATH", ""))')
HINT := "Could not install into $(VENV), beside the sourced ROS $(ROS_DISTRO)."
endif

RUN := PATH="$$PWD/$(VENV)/bin:$$PATH"
INSTALL := $(VENV)/bin/python -m pip install --disable-pip-version-check --quiet \
$(if $(NUMPY),'$(NUMPY)')
PACKAGING := setup.py pyproject.toml package.xml

.PHONY: demo test lint

demo: $(VENV)/installed-tools
	@$(RUN) multicbf demo $(ARGS)

# The tests start over a hundred nodes: let them share their bytecode, and one thread each for numpy.
test: $(VENV)/installed-test
	@$(RUN) PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 \
	python -m pytest -n $(JOBS) --dist worksteal $(ARGS)

lint: $(VENV)/installed-linters
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

$(VENV)/installed-tools $(VENV)/installed-test: $(VENV)/installed-%: $(PACKAGING) | $(VENV)/created
	@echo "Installing multicbf_ros[$(ROS_EXTRA)$*] into $(VENV); this takes a minute or two, once."
	@$(INSTALL) --editable '.[$(ROS_EXTRA)$*]' || { echo $(HINT) >&2; exit 1; }
	@touch $@

$(VENV)/installed-linters: Makefile $(VENV)/installed-test
	@$(INSTALL) $(LINTERS)
	@touch $@

$(VENV)/created:
	@$(PYTHON) -m venv $(VENV) || { echo "On Debian or Ubuntu: apt install python3-venv" >&2; exit 1; }
	@$(SHARE_PACKAGES)
	@touch $@
