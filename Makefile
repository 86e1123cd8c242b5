# make [MPI=0] [CC=clang]. `make help` lists the targets.

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O2 -g
LUA ?= lua5.4
PKG_CONFIG ?= pkg-config
MPI ?= $(shell $(PKG_CONFIG) --exists ompi-c 2>/dev/null && echo 1 || echo 0)

VERSION := $(shell sed -n 's/^\#define WADG_VERSION "\(.*\)"/\1/p' runtime/include/wadg.h)
SONAME := libwadg.so.0

MODULES = lua5.4 libcjson libpng hdf5 OpenCL libxxhash $(if $(filter 1,$(MPI)),ompi-c)
INCLUDES = -Iruntime $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(MODULES)))
DEFINES = -D_GNU_SOURCE $(if $(filter 1,$(MPI)),-DWADG_MPI)
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LANGUAGE = -std=c11 -fopenmp -ffp-contract=off $(DEFINES) $(INCLUDES)
LIBS = $(shell $(PKG_CONFIG) --libs $(MODULES)) -lsegyio $(if $(filter 1,$(MPI)),-lmetis) -fopenmp -pthread -ldl -lm
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed

LUA_SOURCES := $(filter-out gen/embed.lua,$(sort $(shell find gen templates -name '*.lua')))
CLI_SOURCES := $(wildcard runtime/cli/*.c)
LIBRARY_SOURCES := $(filter-out $(CLI_SOURCES) $(if $(filter 1,$(MPI)),,%_mpi.c),$(wildcard runtime/*/*.c))
LIBRARY_OBJECTS := $(LIBRARY_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/modules.o

all: $(BUILD)/wadggen $(BUILD)/libwadg.a $(BUILD)/libwadg.so ## Build the program and the libraries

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

FORCE:

-include $(wildcard $(BUILD)/*/*/*.d)

$(BUILD)/tests/lua: $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/host/*.c)) $(LIBRARY_OBJECTS)
	@echo "LINK $@"
	@$(LINK) $^ $(LIBS) -o $@
