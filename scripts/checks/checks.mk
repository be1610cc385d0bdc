# Checks that are too slow for .ci/run. The Makefile includes this.

PROFILE ?= release

.PHONY: check-packages check-platforms

check-packages: ## Install the crates and the Python package in each way, and try them
	cargo fetch --locked
	scripts/checks/packages.sh --profile $(PROFILE)
	scripts/checks/wheel.sh $(PROFILE)

check-platforms: ## Test for ARM, AVX-512 and Windows by emulation, and compile for macOS
	scripts/checks/platforms.sh $(PLATFORMS)
