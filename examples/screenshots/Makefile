# Builds the programs of suite.toml. The C ones need Debian's libegl-dev, libgl-dev and libx11-dev.

CFLAGS ?= -O2 -Wall -Wextra
CARGO_TARGET_DIR ?= ../../target

all: build/triangle build/pendulums build/chart

build/triangle: triangle.c | build
	$(CC) $(CFLAGS) -o $@ $< -lEGL -lGL

build/pendulums: pendulums.c | build
	$(CC) $(CFLAGS) -o $@ $< -lGL -lX11 -lm

build/chart: chart.rs | build
	cargo build --package telegl-tests --example chart
	cp $(CARGO_TARGET_DIR)/debug/examples/chart $@

build:
	mkdir $@

.PHONY: all
