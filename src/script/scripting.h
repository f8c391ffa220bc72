/* All that a server keeps for scripts and functions. Each kind has a Lua state of its own. None of
 * this memory counts toward `maxmemory`, so no key is evicted to make room for it. */
#pragma once

#include "script/cache.h"
#include "script/library.h"
#include "script/lua/sandbox.h"
#include "server/server.h"

typedef enum { ENGINE_SCRIPTS, ENGINE_FUNCTIONS } EngineKind;
enum { ENGINE_COUNT = ENGINE_FUNCTIONS + 1 };

typedef struct {
    Sandbox *sandbox; /* NULL until it is needed */
    Heap lua_memory;
    Heap records; /* the cache, or the libraries with their sources */
} Engine;

typedef struct Scripting {
    Server *server;
    Engine engines[ENGINE_COUNT];
    ScriptCache cache;
    Libraries libraries;

    struct Run *run;          /* the script or function that is running, or NULL */
    Library *loading;         /* the library whose source is running, or NULL */
    int64_t load_deadline_us; /* when compiling or loading is given up, on the steady clock */
} Scripting;

/* Made on first use, and destroyed with the server. */
Scripting *scripting_of(Server *server);

/* Made on first use, and brought up to date with the settings. */
Sandbox *scripting_sandbox(Scripting *scripting, EngineKind kind);

/* Frees a Lua state to which nothing refers any more. */
void scripting_drop_sandbox(Scripting *scripting, EngineKind kind);

/* Pushes the source as a function. On failure it pushes nothing. */
bool scripting_compile(Scripting *scripting, EngineKind kind, Slice source, Problem *problem);

/* Starts the time allowed for compiling or loading. */
void scripting_allow_ms(Scripting *scripting, int64_t milliseconds);

typedef struct {
    size_t lua_bytes[ENGINE_COUNT];
    size_t record_bytes[ENGINE_COUNT];
    size_t scripts;
    size_t libraries;
    size_t functions;
} ScriptingUse;

ScriptingUse scripting_use(const Server *server);
