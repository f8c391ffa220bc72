#include "script/scripting.h"

#include "script/api.h"
#include "script/run.h"

enum { COMPILE_MS_MAX = 5000 };

static void destroy(Scripting *scripting) {
    cache_clear(scripting);
    libraries_clear(&scripting->libraries);
    scripting_drop_sandbox(scripting, ENGINE_FUNCTIONS);
    heap_free(scripting->server->heap, scripting, sizeof *scripting);
}

Scripting *scripting_of(Server *server) {
    if (server->scripting) return server->scripting;
    Scripting *scripting = heap_alloc(server->heap, sizeof *scripting);
    *scripting = (Scripting){.server = server};
    cache_init(&scripting->cache, &scripting->engines[ENGINE_SCRIPTS].records, &server->seed);
    libraries_init(&scripting->libraries, scripting);
    server->scripting = scripting;
    server->destroy_scripting = destroy;
    return scripting;
}

static const char *poll_work(void *host) {
    Scripting *scripting = host;
    if (scripting->run) return run_poll(scripting->run);
    Clock *clock = scripting->server->clock;
    if (clock->steady_us(clock) < scripting->load_deadline_us) return NULL;
    return scripting->loading ? "FUNCTION LOAD timeout" : "compiling takes too long";
}

Sandbox *scripting_sandbox(Scripting *scripting, EngineKind kind) {
    Engine *engine = &scripting->engines[kind];
    Server *server = scripting->server;
    size_t limit = server->settings->script_memory_limit;
    if (!engine->sandbox) {
        SandboxOptions options = {.memory_limit = limit,
                                  .seed = random_next(&server->random),
                                  .poll = poll_work,
                                  .host = scripting};
        engine->sandbox = sandbox_create(&engine->lua_memory, options);
        api_install(sandbox_state(engine->sandbox));
        run_install(sandbox_state(engine->sandbox));
    }
    sandbox_set_memory_limit(engine->sandbox, limit);
    return engine->sandbox;
}

void scripting_drop_sandbox(Scripting *scripting, EngineKind kind) {
    Engine *engine = &scripting->engines[kind];
    if (engine->sandbox) sandbox_destroy(engine->sandbox);
    engine->sandbox = NULL;
}

void scripting_allow_ms(Scripting *scripting, int64_t milliseconds) {
    Clock *clock = scripting->server->clock;
    scripting->load_deadline_us = clock->steady_us(clock) + milliseconds * 1000;
}

bool scripting_compile(Scripting *scripting, EngineKind kind, Slice source, Problem *problem) {
    Sandbox *sandbox = scripting_sandbox(scripting, kind);
    bool is_script = kind == ENGINE_SCRIPTS;
    const char *name = is_script ? "@user_script" : "@user_function";
    scripting_allow_ms(scripting, COMPILE_MS_MAX);
    if (sandbox_compile(sandbox, shebang_skip(source), name) == SANDBOX_OK) return true;
    lua_State *lua = sandbox_state(sandbox);
    problem_set(problem, "Error compiling %s: %s", is_script ? "script (new function)" : "function",
                lua_tostring(lua, -1));
    lua_pop(lua, 1);
    return false;
}

ScriptingUse scripting_use(const Server *server) {
    const Scripting *scripting = server->scripting;
    if (!scripting) return (ScriptingUse){0};
    ScriptingUse use = {.scripts = scripting->cache.by_digest.count,
                        .libraries = scripting->libraries.by_name.count,
                        .functions = scripting->libraries.functions.count};
    for (size_t kind = 0; kind < ENGINE_COUNT; kind++) {
        use.lua_bytes[kind] = scripting->engines[kind].lua_memory.used;
        use.record_bytes[kind] = scripting->engines[kind].records.used;
    }
    return use;
}
