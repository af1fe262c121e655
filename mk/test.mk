# SPDX-License-Identifier: GPL-2.0-or-later
# The demo, tests and benchmarks. T=PATTERN chooses tests or benchmarks by name.
# Each target installs the packages it lacks before anything is compiled.

.PHONY: demo test test-deep bench

demo:
	@scripts/deps demo
	@$(MAKE) --no-print-directory tools test-programs
	@scripts/demo

test:
	@tests/run -- '$(value T)'

test-deep:
	@tests/run --deep -- '$(value T)'

bench:
	@scripts/deps bench
	@$(MAKE) --no-print-directory tools test-programs
	@status=0; \
	for bench in $$(find tests/bench -name '*.sh' -executable | grep -E -- '$(value T)' | sort); do \
		echo "== $$bench"; \
		$$bench || status=1; \
	done; \
	[ -n "$$bench" ] || { echo "no benchmark matches '$(value T)'" >&2; status=2; }; \
	exit $$status
