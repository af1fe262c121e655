# SPDX-License-Identifier: GPL-2.0-or-later
# The demo, tests and benchmarks. T=PATTERN chooses tests or benchmarks by name.
# Each target installs the packages it lacks before anything is compiled.

.PHONY: demo test test-deep test-latest bench

demo:
	@scripts/deps demo
	@$(MAKE) --no-print-directory tools test-programs
	@scripts/demo

test:
	@tests/run -- '$(value T)'

test-deep:
	@tests/run --deep -- '$(value T)'

# Debian's newest kernel is a moving target, so `make test` leaves it out.
test-latest:
	@scripts/deps test
	@dir=$$(scripts/kernel arm64) && scripts/build-module "$$dir/build" $(BUILD)/kernel/arm64 \
		ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- W=1 KCFLAGS=-Werror && \
		echo "built the module for Linux $$(cat "$$dir/release")"
	@tests/run --kernel latest -- '$(value T)'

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
