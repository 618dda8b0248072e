# Builds the programs of suite.toml. The C one needs the EGL and GL headers: Debian's libegl-dev and libgl-dev.

CFLAGS ?= -O2 -Wall -Wextra
CARGO_TARGET_DIR ?= ../../target

all: build/triangle build/chart

build/triangle: triangle.c | build
	$(CC) $(CFLAGS) -o $@ $< -lEGL -lGL

build/chart: chart.rs | build
	cargo build --package telegl-tests --example chart
	cp $(CARGO_TARGET_DIR)/debug/examples/chart $@

build:
	mkdir $@

.PHONY: all
