# Counting on a local Spark cluster; see docs/cluster.md. Only this needs Java and Python.

SPARK_TABLE ?= table.npz
SPARK_EXECUTORS ?= 2
SPARK_SHARDS ?= 8
SPARK_MIN_COUNT ?= 1

SPARK_VENV := $(abspath .venv/spark)
# Executors start in folders of their own, so paths must be absolute. Other words name Hub corpora.
SPARK_SOURCES = $(foreach name,$(CORPUS),$(or $(abspath $(wildcard $(name))),--corpus=$(name)))

$(SPARK_VENV)/installed: scripts/requirements-spark.txt
	python3 -m venv "$(SPARK_VENV)"
	"$(SPARK_VENV)/bin/pip" install --quiet --requirement $<
	touch "$@"

ifneq ($(filter table-spark,$(MAKECMDGOALS)),)
ifeq ($(CORPUS),)
$(error table-spark needs CORPUS=FOLDER, or the name of a corpus on the Hub)
endif
ifneq ($(wildcard $(SPARK_TABLE)),)
$(error $(SPARK_TABLE) already exists; choose another name with SPARK_TABLE=FILE)
endif
endif

.PHONY: table-spark
table-spark: $(NACRITH) $(SPARK_VENV)/installed ## Build a table from CORPUS=… on a local Spark cluster
	set -e; work=$$(mktemp -d "$(abspath target)/spark.XXXXXX"); \
	trap 'rm -rf "$$work"' EXIT; trap 'exit 1' HUP INT TERM; \
	$(NACRITH) vocabulary $(SPARK_SOURCES) --output "$$work/vocabulary.npz"; \
	"$(SPARK_VENV)/bin/python" scripts/spark/local_cluster.py --work "$$work" --executors $(SPARK_EXECUTORS) \
		"$(NACRITH)" "$$work/vocabulary.npz" \
		--shards $(SPARK_SHARDS) --min-count $(SPARK_MIN_COUNT) --output "$$work/counts" \
		-- $(SPARK_SOURCES); \
	$(NACRITH) build-table --counts "$$work/counts" --output "$(SPARK_TABLE)"
