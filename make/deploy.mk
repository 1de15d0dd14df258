# The wheel, and the tests that install sensweep or need Slurm.

.PHONY: dist test-install test-cluster

# The executable that `make test-cluster` tries. By default pip installs it from the wheel.
CLUSTER_EXECUTABLE ?= .venv-wheel/bin/sensweep

## Builds a wheel into dist/, for Linux with glibc 2.17 or later.
dist: .venv-dist/ready
	rm -f dist/sensweep-*.whl
	PATH="$(abspath .venv-dist/bin):$$PATH" maturin build --release --out dist \
		--compatibility manylinux2014 -- -C linker="$(abspath scripts/link-old-glibc)"

## Installs from the wheel, from git and from packaged crates, and runs a sweep with each.
test-install: dist
	CARGO="$(CARGO)" PYTHON="$(PYTHON)" scripts/test-install dist/sensweep-*.whl

## Starts a one-node Slurm on loopback, and runs sweeps on it.
test-cluster: .venv/ready $(CLUSTER_EXECUTABLE)
	SENSWEEP="$(CLUSTER_EXECUTABLE)" .venv/bin/python scripts/local_slurm.py --max-array-size 4 \
		.venv/bin/pytest -q tests/cluster/real_slurm.py

.venv-wheel/bin/sensweep: dist
	$(PYTHON) -m venv --clear .venv-wheel
	.venv-wheel/bin/pip install --quiet --no-index dist/sensweep-*.whl

.venv-dist/ready: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --no-compile 'maturin[zig]>=1.16,<2' 'ziglang>=0.17,<0.18'
	touch $@
