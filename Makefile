# Each target sets up what it needs in .venv, given Python 3.11 or later and a C++ compiler.

PYTHON ?= python3
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
WERROR ?= OFF

BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

CPP := $(shell find cpp examples bench -name '*.cpp' -o -name '*.hpp')
SOURCES := pyproject.toml CMakeLists.txt $(shell find cmake cpp python -type f -not -name '*.pyc')
EIGEN = $(shell $(BIN)/python -c "import sysconfig; print(sysconfig.get_path('platlib'))")/cmeel.prefix
CONFIGURE = $(BIN)/cmake -G Ninja --log-level=WARNING -DMIMOCORE_WERROR=$(WERROR) \
	-DCMAKE_EXPORT_COMPILE_COMMANDS=ON -DCMAKE_PREFIX_PATH="$(EIGEN);$(CURDIR)/build/installed"

.PHONY: demo test test-python test-cpp consumer test-sdist bench lint format clean

demo: .venv/package
	$(BIN)/python examples/compare_schemes.py build/demo.png

test: test-cpp test-python

test-python: .venv/package .venv/development consumer
	MIMOCORE_CONSUMER=build/consumer/simulator $(BIN)/pytest -q -p no:benchmark \
		-n $(JOBS) --maxprocesses 8 --dist worksteal

# Under the sanitizers, through add_subdirectory, and at the register width of AVX-512.
test-cpp: .venv/tools
	$(CONFIGURE) -S examples/cpp -B build/sanitized -DMIMOCORE_SOURCE_DIR="$(CURDIR)" \
		-DMIMOCORE_TESTS=ON -DMIMOCORE_ISA=wide \
		-DCMAKE_CXX_FLAGS="-g1 -fsanitize=address,undefined -fno-sanitize-recover=all"
	$(BIN)/cmake --build build/sanitized
	$(BIN)/ctest --test-dir build/sanitized/mimocore --output-on-failure -j $(JOBS)
	build/sanitized/simulator

# Against the installed package, and with other vector flags than the library's.
consumer: .venv/tools
	$(CONFIGURE) -S . -B build/library --install-prefix "$(CURDIR)/build/installed"
	$(BIN)/cmake --build build/library --target install
	$(CONFIGURE) -S examples/cpp -B build/consumer -DCMAKE_CXX_FLAGS=-march=native
	$(BIN)/cmake --build build/consumer

# The source distribution builds and runs away from the checkout. One unoptimized build shows that.
test-sdist: .venv/development
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	$(BIN)/python -m build --sdist --no-isolation --outdir "$$away"; \
	$(BIN)/pip install --quiet --no-deps --target "$$away/site" "$$away"/mimocore-*.tar.gz \
		-C cmake.build-type=None -C cmake.define.MIMOCORE_BUILDS=baseline; \
	cd "$$away"; export PYTHONPATH=site MIMOCORE_ISA=auto; \
	site/bin/mimocore --version | grep baseline; site/bin/mimocore solve --cells 3 --users 8

bench: .venv/package .venv/development
	$(CONFIGURE) -S . -B build/kernels -DMIMOCORE_BENCHMARKS=ON \
		-DMIMOCORE_ISA=$$($(BIN)/python -c "import mimocore; print(mimocore.ISA)")
	$(BIN)/cmake --build build/kernels
	MIMOCORE_KERNELS=build/kernels/bench/kernels/bench_kernels $(BIN)/pytest -q bench --benchmark-quiet

lint: .venv/package .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(CONFIGURE) -S examples/cpp -B build/tidy -DMIMOCORE_SOURCE_DIR="$(CURDIR)" \
		-DMIMOCORE_TESTS=ON -DMIMOCORE_BENCHMARKS=ON
	$(BIN)/python .ci/tidy.py build/tidy build/wheel

format: .venv/development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

clean:
	rm -rf .venv build

.venv/tools: requirements/build.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements/build.txt
	touch $@

.venv/development: .venv/tools requirements/development.txt
	$(BIN)/pip install --quiet -r requirements/development.txt
	touch $@

.venv/package: .venv/tools $(SOURCES)
	@echo "Building mimocore. The first time takes a few minutes."
	$(BIN)/pip install --quiet --no-build-isolation . -C build-dir=build/wheel \
		-C cmake.define.MIMOCORE_WERROR=$(WERROR) -C cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON
	touch $@
