NACRITH := target/release/nacrith
# Extra flags for build-table, such as FLAGS='--max-size 64MiB --memory 4GiB'.
FLAGS ?=

.PHONY: help build demo test table table-wikitext table-fineweb table-english fuzz FORCE

help: ## List these targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 20

build: $(NACRITH) ## Build the release binary

$(NACRITH): FORCE
	cargo build --release --locked

demo: $(NACRITH) ## Build a small table from Rust source, compress another file with it, and verify
	$(NACRITH) build-table nacrith-build/src --force --output target/demo.npz
	$(NACRITH) -v --table target/demo.npz --force --output target/demo.nac nacrith/src/opener.rs
	$(NACRITH) -dc --table target/demo.npz target/demo.nac | cmp - nacrith/src/opener.rs
	@echo "verified: the archive gives back the same bytes"

test: ## Run the tests
	cargo test

table: $(NACRITH) ## Build a table from CORPUS=files or folders, as OUTPUT=table.npz
	$(if $(CORPUS),,$(error Say which text to learn from: make table CORPUS=path))
	$(NACRITH) build-table --file $(CORPUS) --output $(or $(OUTPUT),table.npz) $(FLAGS)

table-wikitext: $(NACRITH) ## Build wikitext.npz from WikiText-103 on the Hub
	$(NACRITH) build-table --corpus wikitext-103 --output $(or $(OUTPUT),wikitext.npz) $(FLAGS)

table-fineweb: $(NACRITH) ## Build fineweb.npz from 1 GiB of FineWeb-Edu on the Hub
	$(NACRITH) build-table --corpus fineweb-edu --max-bytes $(or $(MAX_BYTES),1GiB) \
		--output $(or $(OUTPUT),fineweb.npz) $(FLAGS)

table-english: $(NACRITH) ## Rebuild the embedded table from CORPUS=its folder, and compare
	$(if $(CORPUS),,$(error Name the folder of training shards: make table-english CORPUS=path))
	$(NACRITH) build-table -f --file $(sort $(wildcard $(CORPUS)/*.parquet)) --output target/english.npz
	cmp target/english.npz tables/english.npz

fuzz: ## Fuzz a TARGET in fuzz/targets for MINUTES=15 (needs cargo-fuzz)
	fuzz/run.sh $(or $(TARGET),archive) $(or $(MINUTES),15)

include scripts/spark/spark.mk scripts/bench/bench.mk scripts/checks/checks.mk bindings/bindings.mk
