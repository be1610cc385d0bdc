# The C library, the SQLite extension and the npm package. The Makefile includes this, and defines $(NACRITH).

PREFIX ?= /usr/local

.PHONY: install-c c-header sqlite wasm check-wasm

install-c: ## Build the C library, and install it under PREFIX=/usr/local
	cargo build --release --locked --package nacrith-c
	bindings/c/install.sh "$(or $(CARGO_TARGET_DIR),target)/release" "$(patsubst ~/%,$(HOME)/%,$(PREFIX))"

c-header: ## Generate nacrith.h again
	cargo run --locked --package nacrith-c-header > bindings/c/include/nacrith.h

sqlite: ## Build the SQLite extension, target/release/libnacrith_sqlite
	cargo build --release --locked --package nacrith-sqlite

wasm: ## Build the npm package and the page into target/wasm
	bindings/wasm/build.sh

check-wasm: wasm $(NACRITH) ## Test them in Node, Chromium and Firefox
	bindings/wasm/test/run.sh $(NACRITH)
