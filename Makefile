# `make run` and `make test` set up .venv themselves. They use a sourced ROS 2, or else rclpy's wheels.
PYTHON ?= python3
SCENARIO ?= feeder34
ARGS ?=
WORKERS ?= 2

BIN := .venv/bin
# pip leaves an editable install uncompiled, which costs each process a second where Python may not write.
COMPILE := $(BIN)/python -m compileall -q voltreg_nodes
ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
ROS := $(ROS_DISTRO)
RUN_EXTRAS :=
TEST_EXTRAS := [test,lint]
else
ROS := wheels
RUN_EXTRAS := [ros]
TEST_EXTRAS := [ros,test,lint]
endif

# Inherited from another environment, this would keep the wheels from finding their libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: run test lint benchmarks clean

run: .venv/$(ROS)-run
	$(BIN)/voltreg run $(SCENARIO) $(ARGS)

# ROS 2's own pytest plugins break under a newer pytest, and no test needs them.
test: .venv/$(ROS)-test
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest -p xdist.plugin -n $(WORKERS) --dist loadgroup $(ARGS)

benchmarks: .venv/$(ROS)-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ARGS)

lint: .venv/$(ROS)-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

# The wheels would hide a sourced ROS 2, so a change from one to the other starts afresh.
.venv/$(ROS):
	$(PYTHON) -m venv --clear $(VENV_FLAGS) .venv
	touch .venv/COLCON_IGNORE $@

.venv/$(ROS)-run: .venv/$(ROS) setup.py
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(RUN_EXTRAS)'
	$(COMPILE)
	touch $@

.venv/$(ROS)-test: .venv/$(ROS) setup.py
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(TEST_EXTRAS)'
	$(COMPILE)
	touch $@ .venv/$(ROS)-run
