# make [MPI=0] [MPICC=mpicc.mpich] [CC=clang]. `make help` lists the targets.

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
LUA ?= $(firstword $(foreach name,lua5.4 lua54 lua-5.4 lua,$(shell command -v $(name))) lua5.4)
LUA_MODULE := $(firstword $(foreach name,lua5.4 lua-5.4 lua54 lua,\
  $(shell $(PKG_CONFIG) --exists '$(name) >= 5.4 $(name) < 5.5' 2>/dev/null && echo $(name))) lua5.4)
MPICC ?= mpicc
ifndef MPI
  MPI := $(shell $(MPICC) -show >/dev/null 2>&1 && $(CC) $(CPPFLAGS) -E -include metis.h -x c /dev/null >/dev/null 2>&1 && echo 1 || echo 0)
endif
# The wrapper is asked for its flags rather than run, so that CC stays the user's choice.
MPI_FLAGS := $(if $(filter 1,$(MPI)),$(shell $(MPICC) -show))
COMMA := ,

VERSION := $(shell sed -n 's/^\#define WADG_VERSION "\(.*\)"/\1/p' runtime/include/wadg.h)
SONAME := libwadg.so.0

MODULES = $(LUA_MODULE) libcjson cairo libpng hdf5 netcdf matio libzip zlib OpenCL libxxhash 
INCLUDES = -Iruntime $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(MODULES)) $(filter -I%,$(MPI_FLAGS)))
DEFINES = -D_GNU_SOURCE $(if $(filter 1,$(MPI)),-DWADG_MPI)
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LANGUAGE = -std=c11 -fopenmp -ffp-contract=off $(DEFINES) $(INCLUDES)
LIBS = $(shell $(PKG_CONFIG) --libs $(MODULES)) -lsegyio $(filter -L% -l% -Wl$(COMMA)%,$(MPI_FLAGS)) \
  $(if $(filter 1,$(MPI)),-lmetis) -fopenmp -pthread -ldl -lm
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed

LUA_SOURCES := $(filter-out gen/embed.lua,$(sort $(shell find gen templates -name '*.lua')))
CLI_SOURCES := $(wildcard runtime/cli/*.c)
LIBRARY_SOURCES := $(filter-out $(CLI_SOURCES) $(if $(filter 1,$(MPI)),,%_mpi.c),$(wildcard runtime/*/*.c))
LIBRARY_OBJECTS := $(LIBRARY_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/modules.o

all: $(BUILD)/wadggen $(BUILD)/libwadg.a $(BUILD)/libwadg.so $(BUILD)/wadggen.1 ## Build the program and the libraries

# Rewritten only when the settings change, so that `make MPI=0` rebuilds what it must.
$(BUILD)/settings: FORCE
	@$(PKG_CONFIG) --print-errors --exists $(MODULES) || { echo "Run 'make setup' first." >&2; exit 1; }
	@mkdir -p $(@D); echo '$(COMPILE) $(LDFLAGS) $(LUA_SOURCES)' | cmp -s - $@ || echo '$(COMPILE) $(LDFLAGS) $(LUA_SOURCES)' > $@

$(BUILD)/%.o: %.c $(BUILD)/settings
	@mkdir -p $(@D); echo "CC $<"
	@$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/modules.o: gen/embed.lua $(LUA_SOURCES) $(BUILD)/settings
	@echo "EMBED gen templates"
	@$(LUA) gen/embed.lua $(LUA_SOURCES) > $(BUILD)/modules.c
	@$(COMPILE) -c $(BUILD)/modules.c -o $@

# One object with only the wadg_ names left global, so that a static link sees no others.
$(BUILD)/libwadg.a: $(LIBRARY_OBJECTS)
	@echo "AR $@"
	@$(LD) -r $^ -o $(BUILD)/libwadg.o && objcopy --localize-hidden $(BUILD)/libwadg.o
	@rm -f $@ && $(AR) rcs $@ $(BUILD)/libwadg.o

$(BUILD)/libwadg.so: $(LIBRARY_OBJECTS)
	@echo "LINK $@"
	@$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,-z,nodelete $^ $(LIBS) -o $@
	@ln -sf libwadg.so $(BUILD)/$(SONAME)

$(BUILD)/wadggen: $(CLI_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/libwadg.a
	@echo "LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/wadggen.1: runtime/packaging/wadggen.1.in runtime/include/wadg.h
	@mkdir -p $(@D); sed 's|@VERSION@|$(VERSION)|' $< > $@

$(BUILD)/tests/lua: $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/host/*.c)) $(LIBRARY_OBJECTS)
	@echo "LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/tests/dense_peer: tests/bench/dense_peer.c $(LIBRARY_OBJECTS)
	@echo "LINK $@"
	@mkdir -p $(@D); $(COMPILE) -O3 -march=native -ffp-contract=fast $^ $(LIBS) -lxsmm -lopenblas -o $@

$(BUILD)/tests/fuzzer: $(BUILD)/tests/fuzz/parsers.o $(LIBRARY_OBJECTS)
	@echo "LINK $@"
	@$(LINK) -fsanitize=fuzzer $^ $(LIBS) -o $@

tools: all $(BUILD)/tests/lua

# Targets that may follow `setup` on one command line build through a second make, which sees what
# has just been installed.
AFTER_SETUP = $(filter setup,$(MAKECMDGOALS))
JOBS ?= $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
SANITIZERS = -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
TESTS ?= $(wildcard tests/*.lua)
TEST_CACHE ?= $(abspath $(BUILD))/cache
SCRIPT = env "WADG_CACHE=$(TEST_CACHE)" "CORPUS=$(if $(CORPUS),$$(realpath "$(CORPUS)"))"

setup: ## Install the Debian packages that the targets named with it need
	@sh runtime/packaging/setup.sh $(filter-out setup,$(MAKECMDGOALS))

demo: $(AFTER_SETUP) ## Generate and run specs/tet_N4.lua
	+@$(SUBMAKE) all
	$(BUILD)/wadggen specs/tet_N4.lua
	$(BUILD)/wadggen run specs/tet_N4.lua

test: $(AFTER_SETUP) ## Run the tests, less the long ones [TESTS=tests/mesh.lua] [CORPUS=folder]
	+@$(SUBMAKE) tools
	@$(SCRIPT) prove -j$(JOBS) --exec $(BUILD)/tests/lua $(TESTS)

test-long: $(AFTER_SETUP) ## Run the long tests, those of tests/long [CORPUS=folder]
	+@$(SUBMAKE) $(VENV)/mypy
	+@$(SUBMAKE) test TESTS='$(wildcard tests/long/*.lua)'

# The others spend their time in generated kernels, which are not instrumented.
SANITIZED_TESTS = advice automatic cli containers equation gmsh gradient grid ground library losses mesh observed output \
  spec survey tally text verify long/born long/levels

sanitize: $(AFTER_SETUP) ## Run the tests of the runtime under ASan and UBSan [TESTS=tests/restart.lua]
	+@SANITIZED=1 LSAN_OPTIONS=suppressions=$$PWD/tests/support/leaks.txt:print_suppressions=0 $(SUBMAKE) test \
	  BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZERS)' "TEST_CACHE=$(TEST_CACHE)" \
	  TESTS='$(if $(filter file,$(origin TESTS)),$(SANITIZED_TESTS:%=tests/%.lua),$(TESTS))'

C_FILES = $(wildcard runtime/*/*.[ch] tests/*/*.[ch] docs/*.c)

# Python files from before ruff was a check.
UNLINTED = tests/bench/devito_peer.py tests/bench/ngsolve_peer.py tests/witness/read_output.py
TYPED_PYTHON = $(wildcard runtime/*/*.py runtime/python/wadg/*.py docs/*.py)
VENV = $(BUILD)/venv/bin

$(VENV)/mypy:
	python3 -m venv $(BUILD)/venv && $(VENV)/pip install --quiet --disable-pip-version-check 'ruff==0.6.9' \
	  'setuptools==75.8.0' 'types-setuptools==75.8.0.20250210' 'numpy==2.0.2' scipy matplotlib 'mypy==1.14.1' \
	  'build==1.2.2' 'auditwheel==6.4.2'

python: $(AFTER_SETUP) ## Install what the Python package's tests and linters need, into build/venv
	+@$(SUBMAKE) $(VENV)/mypy

wheel: $(AFTER_SETUP) ## Write the Python package's sdist, and a wheel that carries its libraries, to build/dist
	+@$(SUBMAKE) $(VENV)/mypy
	$(VENV)/python -B runtime/packaging/wheel_and_sdist.py $(BUILD)/dist

lint: $(AFTER_SETUP) ## Run the linters, and compile with warnings as errors
	+@$(SUBMAKE) run-linters

run-linters: $(VENV)/mypy
	$(VENV)/ruff check --no-cache --line-length 120 --select E,F,W,I,B $(TYPED_PYTHON) \
	  $(filter-out $(UNLINTED),$(wildcard tests/*/*.py))
	MYPYPATH=runtime/python $(VENV)/mypy --strict --ignore-missing-imports --cache-dir $(BUILD)/mypy $(TYPED_PYTHON)
	clang-format --dry-run --Werror $(C_FILES)
	luacheck --quiet gen templates specs tests
	$(LUA) tests/lint/layout.lua
	@echo "$(CC) -fsyntax-only $(WARNINGS) -Werror"
	@$(CC) -fsyntax-only $(LANGUAGE) -Iruntime/include $(WARNINGS) -Werror $(filter %.c,$(C_FILES))
	@echo clang-tidy
	@printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P$(JOBS) -I{} \
	  clang-tidy --quiet {} -- $(LANGUAGE) -Iruntime/include $(WARNINGS) -fno-caret-diagnostics

paper: $(AFTER_SETUP) ## Reproduce the paper, into build/paper/report.html
	+@$(SUBMAKE) tools
	@mkdir -p $(BUILD)/paper && $(BUILD)/tests/lua tests/paper/report.lua $(BUILD)/paper

BENCHMARKS ?= campaign race release scaling stage peers overheads mass shapes ranks marmousi imaging terrain steps loh1 layers tuner

bench: $(AFTER_SETUP) ## Measure the figures of docs/performance.md [BENCHMARKS=stage] [PYTHON=...]
	+@$(SUBMAKE) tools $(if $(filter peers,$(BENCHMARKS)),$(BUILD)/tests/dense_peer)
	@for name in $(BENCHMARKS); do \
	  $(SCRIPT) $(BUILD)/tests/lua tests/bench/$$name.lua || exit 1; done

SEEDS ?= 1 24

sweep: $(AFTER_SETUP) ## Run the specs, and random shots in 2D and 3D, until they are quiet [SEEDS='1 24']
	+@$(SUBMAKE) tools
	@for words in specs.lua levels.lua 'stability.lua :: 2 $(SEEDS)' 'stability.lua :: 3 $(SEEDS)'; do \
	  $(SCRIPT) prove -v --exec $(BUILD)/tests/lua tests/sweep/$$words || exit 1; done

equations: $(AFTER_SETUP) ## Hold the further equations against closed forms, on every element
	+@$(SUBMAKE) tools $(VENV)/mypy
	@$(SCRIPT) prove -v -j$(JOBS) --exec $(BUILD)/tests/lua $(wildcard tests/sweep/equation_*.lua)

ACCURACY_SEEDS ?= 0:6

accuracy: $(AFTER_SETUP) ## Hold random shots, their predicted errors and `verify` against closed forms [ACCURACY_SEEDS=0:6]
	+@$(SUBMAKE) all $(VENV)/mypy
	@$(SCRIPT) $(VENV)/python -B tests/sweep/accuracy.py $(BUILD)/wadggen --seeds $(ACCURACY_SEEDS) --verify

fit: $(AFTER_SETUP) ## Measure each element's error, and fit the constants of a sponge, a skin and the choice of element again
	+@$(SUBMAKE) tools $(VENV)/mypy
	@$(SCRIPT) $(VENV)/python tests/sweep/dispersion.py $(BUILD)/wadggen
	@$(SCRIPT) $(BUILD)/tests/lua tests/sweep/fit.lua
	@$(SCRIPT) $(BUILD)/tests/lua tests/sweep/skin.lua
	@$(SCRIPT) $(BUILD)/tests/lua tests/sweep/choice.lua

mutants: $(AFTER_SETUP) ## See whether the tests notice planted bugs: known ones, or twenty at random [SEED=1]
	+@$(SUBMAKE) $(VENV)/mypy
	@$(VENV)/python -B tests/sweep/mutants.py $(BUILD)/mutants $(if $(SEED),--seed $(SEED))

gpu-report: $(AFTER_SETUP) ## Compile the default kernels for two GPUs, and model them [CASES=tet:4]
	+@$(SUBMAKE) tools
	@$(BUILD)/tests/lua tests/gpu/report.lua $(CASES)

FUZZ_TARGETS ?= gmsh table grid
FUZZ_SECONDS ?= 600

fuzz: $(AFTER_SETUP) ## Fuzz each parser [FUZZ_SECONDS=600] [FUZZ_TARGETS=gmsh]
	+@$(SUBMAKE) $(BUILD)/fuzz/tests/fuzzer BUILD=$(BUILD)/fuzz CC=clang MPI=0 CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link'
	@mkdir -p $(addprefix $(BUILD)/fuzz/inputs/,gmsh table grid) && $(LUA) tests/fuzz/seeds.lua $(BUILD)/fuzz/inputs
	@for name in $(FUZZ_TARGETS); do FUZZ_TARGET=$$name OMP_NUM_THREADS=1 $(BUILD)/fuzz/tests/fuzzer $(BUILD)/fuzz/inputs/$$name \
	  -max_total_time=$(FUZZ_SECONDS) -max_len=8192 -timeout=10 -artifact_prefix=$(BUILD)/fuzz/$$name- || exit 1; done

ROOT = $(DESTDIR)$(PREFIX)

install: all ## Install under [DESTDIR=] [PREFIX=/usr/local]
	install -Dm755 $(BUILD)/wadggen "$(ROOT)/bin/wadggen"
	install -Dm644 $(BUILD)/libwadg.a "$(ROOT)/lib/libwadg.a"
	install -Dm644 $(BUILD)/libwadg.so "$(ROOT)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(ROOT)/lib/libwadg.so"
	install -Dm644 runtime/include/wadg.h "$(ROOT)/include/wadg.h"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@LIBS@|$(LIBS)|' runtime/packaging/wadg.pc.in | \
	  install -Dm644 /dev/stdin "$(ROOT)/lib/pkgconfig/wadg.pc"
	install -Dm644 $(BUILD)/wadggen.1 "$(ROOT)/share/man/man1/wadggen.1"
	install -Dm644 runtime/packaging/wadggen.bash "$(ROOT)/share/bash-completion/completions/wadggen"
	find README.md docs specs -type f -exec install -Dm644 {} "$(ROOT)/share/doc/wadggen/{}" ';'

uninstall: ## Remove what `install` put there
	cd "$(ROOT)" && rm -f bin/wadggen lib/libwadg.a lib/libwadg.so lib/$(SONAME) include/wadg.h lib/pkgconfig/wadg.pc \
	  share/man/man1/wadggen.1 share/bash-completion/completions/wadggen && rm -rf share/doc/wadggen

dist: ## Write build/wadggen-VERSION.tar.gz
	mkdir -p $(BUILD) && tar -czf $(BUILD)/wadggen-$(VERSION).tar.gz --transform 's|^|wadggen-$(VERSION)/|' \
	  --sort=name --owner=0 --group=0 --exclude=__pycache__ \
	  Makefile README.md gen templates runtime specs tests docs .ci .clang-format .clang-tidy .luacheckrc

clean: ## Remove the build folder
	rm -rf $(BUILD)

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12

.PHONY: all tools python wheel setup demo test test-long sanitize lint run-linters paper bench sweep equations accuracy fit mutants gpu-report fuzz install uninstall dist clean help FORCE

-include $(wildcard $(BUILD)/*/*/*.d)
