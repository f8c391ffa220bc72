#include "script/lua_rig.h"

#include "support/test.h"

#include <stdio.h>

static const char *poll_rig(void *host) {
    LuaRig *rig = host;
    return ++rig->polls == rig->poll_limit ? "stopped" : NULL;
}

void lua_rig_open(LuaRig *rig) {
    *rig = (LuaRig){0};
    SandboxOptions options = {LUA_RIG_MEMORY_LIMIT, .seed = 1, .poll = poll_rig, .host = rig};
    rig->sandbox = sandbox_create(&rig->heap, options);
}

void lua_rig_close(LuaRig *rig) {
    sandbox_destroy(rig->sandbox);
    CHECK_EQUAL(rig->heap.used, 0);
}

const char *lua_rig_run(LuaRig *rig, const char *script) {
    lua_State *lua = sandbox_state(rig->sandbox);
    rig->polls = 0;
    rig->result = sandbox_compile(rig->sandbox, slice_of(script), "@test");
    if (rig->result == SANDBOX_OK) rig->result = sandbox_run(rig->sandbox, 0, 0);
    CHECK_EQUAL(lua_gettop(lua), 1);

    const char *text = lua_isstring(lua, 1) ? lua_tostring(lua, 1) : luaL_typename(lua, 1);
    if (lua_isboolean(lua, 1)) text = lua_toboolean(lua, 1) ? "true" : "false";
    snprintf(rig->text, sizeof rig->text, "%s", text);
    lua_pop(lua, 1);
    return rig->text;
}

void check_lua_cases(const LuaCase *cases, size_t count) {
    LuaRig rig;
    lua_rig_open(&rig);
    for (size_t i = 0; i < count; i++) {
        const char *text = lua_rig_run(&rig, cases[i].script);
        if (!strstr(text, cases[i].expected)) {
            FAIL("`%s` gave \"%s\", not \"%s\"", cases[i].script, text, cases[i].expected);
        }
    }
    lua_rig_close(&rig);
}
