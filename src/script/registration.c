#include "script/registration.h"

#include "script/api.h"
#include "script/scripting.h"
#include "script/shebang.h"
#include "script/values.h"

enum { LOAD_MS_MAX = 500 };

/* ---- redis.register_function() ---- */

/* Where its arguments are put on the stack, however they were given. */
enum { NAME = 1, CALLBACK, DESCRIPTION, FLAGS, NAMED_ARGUMENTS };

static void check_positional(lua_State *lua) {
    if (!lua_isstring(lua, NAME)) {
        values_fail(lua, "first argument to redis.register_function must be a string");
    }
    if (!lua_isfunction(lua, CALLBACK)) {
        values_fail(lua, "second argument to redis.register_function must be a function");
    }
    lua_settop(lua, FLAGS);
}

/* Given the table of flags on top of the stack. */
static uint32_t read_flags(lua_State *lua) {
    uint32_t flags = 0;
    for (int i = 1; lua_rawgeti(lua, -1, i), !lua_isnil(lua, -1); i++) {
        uint32_t flag = script_flag_named(values_text(lua, -1));
        if (!flag) values_fail(lua, "unknown flag given");
        flags |= flag;
        lua_pop(lua, 1);
    }
    lua_pop(lua, 1);
    return flags;
}

/* Checks the value on top of the stack, and returns where it belongs. */
static int place_of(lua_State *lua, Slice name) {
    if (slice_is(name, "function_name")) {
        if (lua_isstring(lua, -1)) return NAME;
        values_fail(lua,
                    "function_name argument given to redis.register_function must be a string");
    }
    if (slice_is(name, "callback")) {
        if (lua_isfunction(lua, -1)) return CALLBACK;
        values_fail(lua, "callback argument given to redis.register_function must be a function");
    }
    if (slice_is(name, "description")) {
        if (lua_isstring(lua, -1)) return DESCRIPTION;
        values_fail(lua, "description argument given to redis.register_function must be a string");
    }
    if (!slice_is(name, "flags")) {
        values_fail(lua, "unknown argument given to redis.register_function");
    }
    if (!lua_istable(lua, -1)) {
        values_fail(lua, "flags argument to redis.register_function must be a table representing "
                         "function flags");
    }
    uint32_t flags = read_flags(lua);
    lua_pop(lua, 1);
    lua_pushinteger(lua, flags);
    return FLAGS;
}

static void spread_named(lua_State *lua) {
    if (!lua_istable(lua, 1)) {
        values_fail(lua, "calling redis.register_function with a single argument is only "
                         "applicable to Lua table (representing named arguments).");
    }
    while (lua_gettop(lua) < NAMED_ARGUMENTS) {
        lua_pushnil(lua);
        lua_insert(lua, 1);
    }
    for (lua_pushnil(lua); lua_next(lua, NAMED_ARGUMENTS);) {
        if (!lua_isstring(lua, -2)) {
            values_fail(lua, "named argument key given to redis.register_function is not a string");
        }
        lua_replace(lua, place_of(lua, values_text(lua, -2)));
    }
    if (lua_isnil(lua, NAME)) {
        values_fail(lua, "redis.register_function must get a function name argument");
    }
    if (lua_isnil(lua, CALLBACK)) {
        values_fail(lua, "redis.register_function must get a callback argument");
    }
}

static void add_function(lua_State *lua, Scripting *scripting) {
    Slice name = values_text(lua, NAME);
    Slice description = values_text(lua, DESCRIPTION);
    Heap *records = &scripting->engines[ENGINE_FUNCTIONS].records;
    Problem problem;
    if (!script_check_name(name, &problem)) values_fail(lua, problem.text);
    if (name.length > FUNCTION_NAME_MAX) {
        values_fail(lua, lua_pushfstring(lua, "Function names have at most %d characters",
                                         FUNCTION_NAME_MAX));
    }
    if (records->used + description.length > scripting->server->settings->script_memory_limit) {
        values_fail(lua, "the libraries are larger than script-memory-limit");
    }
    Function *function = library_add_function(scripting->loading, name);
    if (!function) values_fail(lua, "Function already exists in the library");
    function->code = LUA_NOREF;
    function->flags = (uint32_t)lua_tointeger(lua, FLAGS);
    if (!lua_isnil(lua, DESCRIPTION)) function->description = heap_copy_text(records, description);
    lua_pushvalue(lua, CALLBACK);
    function->code = luaL_ref(lua, LUA_REGISTRYINDEX);
}

static int register_function(lua_State *lua) {
    Scripting *scripting = sandbox_host(lua);
    if (!scripting->loading) {
        values_fail(lua, "redis.register_function can only be called on FUNCTION LOAD command");
    }
    switch (lua_gettop(lua)) {
    case 1: spread_named(lua); break;
    case 2: check_positional(lua); break;
    default: values_fail(lua, "wrong number of arguments to redis.register_function");
    }
    add_function(lua, scripting);
    return 0;
}

/* ---- Running the source ---- */

static void push_loading_environment(lua_State *lua) {
    lua_newtable(lua);
    api_push_basics(lua);
    lua_pushcfunction(lua, register_function);
    lua_setfield(lua, -2, "register_function");
    sandbox_freeze_environment(lua);
    lua_pushvalue(lua, -1);
    lua_setfield(lua, -3, "redis");
    lua_setfield(lua, -2, "server");
    sandbox_freeze_environment(lua);
}

/* The library's functions keep the environment that they were made in. It is a view, so the
 * globals' metatable makes it a view of the globals. */
static void open_environment(lua_State *lua, int environment) {
    lua_getmetatable(lua, LUA_GLOBALSINDEX);
    lua_setmetatable(lua, environment);
}

static void explain_failure(Scripting *scripting, lua_State *lua, Problem *problem) {
    Buffer text = {.heap = &scripting->server->buffers};
    values_describe_error(lua, &text);
    problem_set(problem, "Error registering functions: %s", buffer_text(&text));
    buffer_release(&text);
}

bool registration_run(Scripting *scripting, Library *library, Slice source, Problem *problem) {
    if (!scripting_compile(scripting, ENGINE_FUNCTIONS, source, problem)) return false;
    Sandbox *sandbox = scripting_sandbox(scripting, ENGINE_FUNCTIONS);
    lua_State *lua = sandbox_state(sandbox);
    int environment = lua_gettop(lua);
    push_loading_environment(lua);
    lua_pushvalue(lua, -1);
    lua_insert(lua, environment);
    lua_setfenv(lua, -2);

    scripting->loading = library;
    scripting_allow_ms(scripting, LOAD_MS_MAX);
    bool ran = sandbox_run(sandbox, 0, 0) == SANDBOX_OK;
    scripting->loading = NULL;
    if (ran) {
        open_environment(lua, environment);
    } else {
        explain_failure(scripting, lua, problem);
    }
    lua_settop(lua, environment - 1);
    return ran && (library->functions.count || problem_set(problem, "No functions registered"));
}
