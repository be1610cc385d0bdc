# Benchmarks and package checks. The Makefile includes this, and defines $(NACRITH).

PROFILE ?= release

.PHONY: bench bench-scale corpora check-packages

bench: $(NACRITH) ## Measure CORPUS=dir, and rewrite the figures and charts in the docs
	python3 scripts/update_figures.py --bin $(NACRITH) "$(or $(CORPUS),corpora/data)"

bench-scale: $(NACRITH) ## Measure time and memory on gigabytes, and rewrite those figures
	python3 scripts/bench_scale.py --bin $(NACRITH)

corpora: ## Fetch the benchmark files into corpora/data
	python3 scripts/fetch_corpora.py

check-packages: ## Install from git and from the packaged crates, and try each binary
	scripts/check_packages.sh --profile $(PROFILE)
