# `make run` and `make test` need only Rust, Python 3 and make.

CARGO ?= cargo
PYTHON ?= python3
TARGET := $(or $(CARGO_TARGET_DIR),target)
RELEASE := $(abspath $(TARGET)/release/sensweep)
DEBUG := $(abspath $(TARGET)/debug/sensweep)
EXPERIMENTS := stages sensing-time buffer parallel channels

.PHONY: build run test test-slow check baseline lint bench debug

## Builds the optimised executable, target/release/sensweep.
build:
	$(CARGO) build --locked --release

## Solves the paper's five experiments into results/, with their figures and reports.
run: build
	set -e; for name in $(EXPERIMENTS); do \
		"$(RELEASE)" run sweeps/$$name.toml --overwrite; \
		"$(RELEASE)" plot results/$$name.parquet -o results; \
		"$(RELEASE)" report results/$$name.parquet -o results/$$name.html; \
	done

## Runs every test that needs neither Slurm nor root.
test: .venv/ready .venv-old-polars/ready check package
	$(CARGO) test --locked --workspace
	SENSWEEP="$(DEBUG)" OLD_POLARS_PYTHON="$(abspath .venv-old-polars/bin/python)" \
		PYTHONPATH="$(PACKAGE)" .venv/bin/pytest -q tests

## Runs the Rust tests that take too long for `make test`.
test-slow:
	$(CARGO) test --locked --workspace --lib --tests -- --ignored

## Solves the sweeps stored in results/baseline/ again, and compares.
check: debug
	set -e; for name in $(EXPERIMENTS); do "$(DEBUG)" check results/baseline/$$name.parquet; done

## Renews results/baseline/ from sweeps/.
baseline: build
	set -e; for name in $(EXPERIMENTS); do \
		rm -f results/baseline/$$name.parquet; \
		"$(RELEASE)" run sweeps/$$name.toml -o results/baseline/$$name.parquet; \
	done

lint: .venv/ready
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --workspace --all-targets --all-features -- -D warnings
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

## Measures speed, reach and scale beside Numba, NumPy and Storm. BENCH=--speed picks one part.
bench: build .venv-bench/ready
	.venv-bench/bin/python scripts/bench/main.py --sensweep "$(RELEASE)" $(BENCH)
ifeq ($(BENCH),)
	$(CARGO) run --locked --release --features sensweep-model/bench --example simulator_bench
endif

debug:
	$(CARGO) build --locked --workspace

.venv/ready: tests/requirements.txt
.venv-old-polars/ready: tests/requirements-old-polars.txt
.venv-bench/ready: scripts/bench/requirements.txt
.venv/ready .venv-old-polars/ready .venv-bench/ready:
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --no-compile -r $<
	touch $@

include make/deploy.mk make/python.mk
