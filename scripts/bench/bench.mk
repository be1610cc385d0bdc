# Benchmarks. The Makefile includes this, and defines $(NACRITH).

BENCH_CORPUS = $(or $(CORPUS),corpora/data)
BENCH_TRAIN = $(sort $(wildcard $(BENCH_CORPUS)/train/*.parquet))
BENCH_LARGE = $(addprefix $(BENCH_CORPUS)/large/,access.log.xz hadoop.log.xz flights.csv.xz)
BENCH_OWN = $(or $(FILES),$(wildcard $(BENCH_LARGE)))
# The benchmarks import each other as modules of the package `bench`.
IN_SCRIPTS = PYTHONPATH=scripts
BENCH_PYTHON = $(IN_SCRIPTS) .venv/bench/bin/python

.PHONY: bench bench-tables bench-files bench-model bench-records bench-scale bench-arm bench-classic bench-cluster
.PHONY: bench-gpu bench-python bench-turbo bench-sqlite corpora

# One after another, even under -j, or they would disturb each other's times.
bench: ## Rewrite the chart and all figures but the GPU's, by the next targets, from CORPUS=dir
	for part in files turbo python model records sqlite $(if $(BENCH_OWN),tables) scale arm \
		$(if $(BENCH_TRAIN),classic cluster); do \
		$(MAKE) bench-$$part || exit; done

.venv/bench/installed: scripts/bench/requirements.txt
	python3 -m venv .venv/bench
	.venv/bench/bin/pip install --quiet --requirement $<
	touch $@

bench-files: $(NACRITH) .venv/bench/installed ## Measure each kind of text beside other compressors
	$(BENCH_PYTHON) -m bench.files --bin $(NACRITH) "$(BENCH_CORPUS)"

bench-turbo: $(NACRITH) .venv/bench/installed ## Measure large files for the README's table and chart
	$(BENCH_PYTHON) -m bench.turbo --bin $(NACRITH) "$(BENCH_CORPUS)"
	$(BENCH_PYTHON) -m bench.headline

bench-python: $(NACRITH) .venv/bench/installed ## Measure Python's streams, beside the command and zstd
	.venv/bench/bin/pip install --quiet .
	$(BENCH_PYTHON) -m bench.python_streams --bin $(NACRITH) "$(BENCH_CORPUS)"

bench-model: $(NACRITH) .venv/bench/installed ## Measure the language model and its parts
	cargo build --release --locked --bin nacrith --example ablate --example float_cost
	$(BENCH_PYTHON) -m bench.model --bin $(NACRITH) "$(BENCH_CORPUS)"
	$(BENCH_PYTHON) -m bench.float_models "$(BENCH_CORPUS)"

bench-gpu: .venv/bench/installed ## Measure the language model on DEVICE=opencl, beside the CPU
	cargo build --release --locked --bin nacrith --example device_cost
	$(BENCH_PYTHON) -m bench.gpu --bin $(NACRITH) --device $(or $(DEVICE),opencl) "$(BENCH_CORPUS)"

bench-records: .venv/bench/installed ## Measure records from Rust and Python, beside zstd
	.venv/bench/bin/pip install --quiet .
	$(BENCH_PYTHON) -m bench.records "$(BENCH_CORPUS)/books"

bench-sqlite: sqlite .venv/bench/installed ## Measure databases, plain and beside zstd with a dictionary
	$(BENCH_PYTHON) -m bench.sqlite "$(BENCH_CORPUS)"

bench-tables: $(NACRITH) .venv/bench/installed ## Measure tables built from FILES=logs, beside zstd
	$(if $(BENCH_OWN),,$(error Name files of 3.6 MB or more: make bench-tables FILES=paths))
	$(BENCH_PYTHON) -m bench.tables --bin $(NACRITH) $(BENCH_OWN)

bench-scale: $(NACRITH) ## Measure time and memory on gigabytes of generated input
	$(IN_SCRIPTS) python3 -m bench.scale --bin $(NACRITH)

bench-arm: $(NACRITH) ## Count the instructions that ARM takes, under QEMU
	scripts/checks/platforms.sh arm-tools
	$(IN_SCRIPTS) python3 -m bench.arm --bin $(NACRITH) "$(BENCH_CORPUS)"

bench-classic: $(NACRITH) ## Measure the Python program's format, with a table from train/*.parquet
	$(IN_SCRIPTS) python3 -m bench.classic --bin $(NACRITH) "$(BENCH_CORPUS)"

bench-cluster: $(NACRITH) $(SPARK_VENV)/installed ## Measure counting train/*.parquet on Spark
	$(IN_SCRIPTS) "$(SPARK_VENV)/bin/python" -m bench.cluster --bin $(NACRITH) $(BENCH_TRAIN)

corpora: ## Fetch the benchmark files into corpora/data
	python3 scripts/bench/fetch_corpora.py
