/* A sandbox for tests, with a host that aborts any script after a set number of polls. */
#pragma once

#include "script/lua/sandbox.h"

enum { LUA_RIG_MEMORY_LIMIT = 16 * 1024 * 1024 };

typedef struct {
    Heap heap;
    Sandbox *sandbox;
    int polls, poll_limit; /* a limit of 0 never aborts */
    SandboxResult result;  /* of the last script */
    char text[512];
} LuaRig;

void lua_rig_open(LuaRig *rig);

/* Checks that all memory comes back. */
void lua_rig_close(LuaRig *rig);

/* Compiles and runs a script. Returns its result or error as text, valid until the next run. */
const char *lua_rig_run(LuaRig *rig, const char *script);

typedef struct {
    const char *script;
    const char *expected; /* a part of the result or the error */
} LuaCase;

/* Runs the cases in order, in one sandbox. */
void check_lua_cases(const LuaCase *cases, size_t count);

#define CHECK_LUA(...)                                                                             \
    check_lua_cases((const LuaCase[]){__VA_ARGS__}, COUNT_OF(((const LuaCase[]){__VA_ARGS__})))
