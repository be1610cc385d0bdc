# Benchmarks and package checks. The Makefile includes this, and defines $(NACRITH).

PROFILE ?= release
BENCH_CORPUS = $(or $(CORPUS),corpora/data)
BENCH_TRAIN = $(sort $(wildcard $(BENCH_CORPUS)/train/*.parquet))
BENCH_PYTHON = .venv/bench/bin/python

.PHONY: bench bench-files bench-model bench-records bench-scale bench-arm bench-classic bench-cluster
.PHONY: corpora check-packages check-platforms

# One after another, even under -j, or they would disturb each other's times.
bench: ## Rewrite all figures and the chart, by the next seven, from CORPUS=dir
	for part in files model records scale arm $(if $(BENCH_TRAIN),classic cluster); do \
		$(MAKE) bench-$$part || exit; done

.venv/bench/installed: scripts/requirements-bench.txt
	python3 -m venv .venv/bench
	.venv/bench/bin/pip install --quiet --requirement $<
	touch $@

bench-files: $(NACRITH) .venv/bench/installed ## Measure each kind of text beside other compressors
	$(BENCH_PYTHON) scripts/bench_files.py --bin $(NACRITH) "$(BENCH_CORPUS)"
	$(BENCH_PYTHON) scripts/bench_headline.py

bench-model: $(NACRITH) .venv/bench/installed ## Measure the language model and its parts
	cargo build --release --locked --bin nacrith --example ablate --example float_cost
	$(BENCH_PYTHON) scripts/bench_model.py --bin $(NACRITH) "$(BENCH_CORPUS)"
	$(BENCH_PYTHON) scripts/bench_float.py "$(BENCH_CORPUS)"
	$(BENCH_PYTHON) scripts/bench_headline.py

bench-records: .venv/bench/installed ## Measure records from Rust and Python, beside zstd
	.venv/bench/bin/pip install --quiet .
	$(BENCH_PYTHON) scripts/bench_records.py "$(BENCH_CORPUS)/books"

bench-scale: $(NACRITH) ## Measure time and memory on gigabytes of generated input
	python3 scripts/bench_scale.py --bin $(NACRITH)

bench-arm: $(NACRITH) ## Count the instructions that ARM takes, under QEMU
	scripts/check_platforms.sh arm-tools
	python3 scripts/bench_arm.py --bin $(NACRITH) "$(BENCH_CORPUS)"

bench-classic: $(NACRITH) ## Measure the Python program's format, with a table from train/*.parquet
	python3 scripts/bench_classic.py --bin $(NACRITH) "$(BENCH_CORPUS)"

bench-cluster: $(NACRITH) $(SPARK_VENV)/installed ## Measure counting train/*.parquet on Spark
	"$(SPARK_VENV)/bin/python" scripts/bench_cluster.py --bin $(NACRITH) $(BENCH_TRAIN)

corpora: ## Fetch the benchmark files into corpora/data
	python3 scripts/fetch_corpora.py

check-packages: ## Install the crates and the Python package in each way, and try them
	cargo fetch --locked
	scripts/check_packages.sh --profile $(PROFILE)
	scripts/check_wheel.sh $(PROFILE)

check-platforms: ## Test for ARM, AVX-512 and Windows by emulation, and compile for macOS
	scripts/check_platforms.sh $(PLATFORMS)
