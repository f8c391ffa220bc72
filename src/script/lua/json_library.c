/* Guards around the packaged cjson. It takes its buffers from malloc(), sizes them with ints that
 * overflow (CVE-2022-24834), leaks them if Lua runs out of memory, and cannot be interrupted. So
 * each job is measured first, and handed over only if it is small enough and there is room. */
#include "script/lua/libraries.h"
#include "script/lua/sandbox_private.h"

#include <math.h>

#define SHARED_MODULE "larder.cjson" /* in the registry: the one that all scripts share */

enum {
    MAX_JSON_BYTES = 128 * 1024 * 1024, /* cjson may ask for seven times this, in an int */
    MAX_ENCODE_DEPTH = 1000,
    SCALAR_BYTES = 24, /* the longest number, in quotes, and a separator */
    NULL_BYTES = sizeof "null",
    ESCAPE_BYTES = sizeof "\\u0000" - 1,
    DECODED_BYTES_PER_VALUE = 128, /* a slot in a growing table, and a table or a string's header */
};

/* Upvalues of json_encode(), after the two of library_override(). */
enum { SPARSE_SETTING = 3, DEPTH_SETTING };

static void check_size(lua_State *lua, size_t bytes) {
    if (bytes > MAX_JSON_BYTES) {
        sandbox_fail(lua, "JSON text is longer than %d bytes", MAX_JSON_BYTES);
    }
}

/* ---- Encoding */

static size_t measure_string(Slice text) {
    size_t escapes = 0;
    for (size_t i = 0; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.data[i];
        escapes += byte < ' ' || byte == '"' || byte == '/' || byte == '\\' || byte == 0x7f;
    }
    return text.length + escapes * (ESCAPE_BYTES - 1) + sizeof "\"\"";
}

/* The most nulls that cjson will write for the holes in an array. */
static size_t measure_holes(lua_State *lua, size_t count, size_t highest) {
    if (highest <= count) return 0;
    lua_pushvalue(lua, lua_upvalueindex(SPARSE_SETTING));
    lua_call(lua, 0, 3);
    size_t ratio = (size_t)lua_tointeger(lua, -2), safe = (size_t)lua_tointeger(lua, -1);
    lua_pop(lua, 3);
    size_t allowed = count * ratio > safe ? count * ratio : safe;
    return ratio && allowed < highest ? allowed : highest;
}

static _Noreturn void refuse_depth(lua_State *lua) {
    lua_settop(lua, 0);
    lua_pushvalue(lua, lua_upvalueindex(DEPTH_SETTING));
    lua_call(lua, 0, 1);
    int limit = (int)fmin(lua_tonumber(lua, -1), MAX_ENCODE_DEPTH);
    sandbox_fail(lua, "Cannot serialise, excessive nesting (%d)", limit + 1);
}

static size_t measure_scalar(lua_State *lua, int index) {
    if (lua_type(lua, index) != LUA_TSTRING) return SCALAR_BYTES;
    return measure_string(check_slice(lua, index));
}

/* Adds to `bytes` at least the length of the JSON for the value on top of the stack. */
static void measure(lua_State *lua, int depth, size_t *bytes) {
    if (!lua_istable(lua, -1)) {
        *bytes += measure_scalar(lua, -1);
        return;
    }
    if (depth > MAX_ENCODE_DEPTH || !lua_checkstack(lua, 4)) refuse_depth(lua);
    size_t count = 0, highest = 0;
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
        size_t before = *bytes;
        double index = lua_type(lua, -2) == LUA_TNUMBER ? lua_tonumber(lua, -2) : 0;
        if (index > (double)highest && index <= INT32_MAX) highest = (size_t)index;
        count++;
        *bytes += measure_scalar(lua, -2);
        measure(lua, depth + 1, bytes);
        check_size(lua, *bytes);
        sandbox_spend(lua, 1 + (*bytes - before) / BYTES_PER_STEP);
    }
    *bytes += sizeof "{}" + NULL_BYTES * measure_holes(lua, count, highest);
}

static int call_prepaid(lua_State *lua, size_t bytes) {
    sandbox_prepay(lua, bytes);
    int count = library_call_original(lua);
    sandbox_spend(lua, bytes / BYTES_PER_STEP);
    return count;
}

static int json_encode(lua_State *lua) {
    size_t bytes = 0;
    if (lua_gettop(lua) == 1) measure(lua, 1, &bytes);
    check_size(lua, bytes);
    return call_prepaid(lua, 2 * bytes); /* cjson's buffer, and the string made from it */
}

/* ---- Decoding. cjson checks the depth, against its setting and against Lua's stack. */

static int json_decode(lua_State *lua) {
    Slice text = {0};
    text.data = lua_tolstring(lua, 1, &text.length);
    check_size(lua, text.length);

    /* Only count the values if the worst case does not fit. */
    size_t values = text.length;
    if (2 * text.length + values * DECODED_BYTES_PER_VALUE > sandbox_room(sandbox_of(lua))) {
        values = 0;
        for (size_t i = 0; i < text.length; i++) {
            char byte = text.data[i];
            values += byte == ',' || byte == ':' || byte == '[' || byte == '{';
        }
    }
    return call_prepaid(lua, 2 * text.length + values * DECODED_BYTES_PER_VALUE);
}

/* ---- Settings */

static int json_setting(lua_State *lua) {
    sandbox_of(lua)->changed.json = true;
    return library_call_original(lua);
}

/* A kept buffer would go uncounted, so this setting is only remembered, in the upvalue. */
static int json_keep_buffer(lua_State *lua) {
    static const char *const words[] = {"off", "on", NULL};
    luaL_argcheck(lua, lua_gettop(lua) <= 1, 2, "found too many arguments");
    if (!lua_isnoneornil(lua, 1)) {
        sandbox_of(lua)->changed.json = true;
        lua_pushboolean(lua, lua_isboolean(lua, 1) ? lua_toboolean(lua, 1)
                                                   : luaL_checkoption(lua, 1, NULL, words));
        lua_replace(lua, lua_upvalueindex(1));
    }
    lua_pushvalue(lua, lua_upvalueindex(1));
    return 1;
}

static void set_switch(lua_State *lua, const char *name, bool value) {
    lua_getfield(lua, -1, name);
    lua_pushboolean(lua, value);
    lua_call(lua, 1, 0);
}

static void set_number(lua_State *lua, const char *name, int value) {
    lua_getfield(lua, -1, name);
    lua_pushinteger(lua, value);
    lua_call(lua, 1, 0);
}

void json_reset(lua_State *lua) {
    lua_checkstack(lua, LUA_MINSTACK);
    lua_getfield(lua, LUA_REGISTRYINDEX, SHARED_MODULE);
    set_switch(lua, "encode_keep_buffer", true);
    set_switch(lua, "encode_invalid_numbers", false);
    set_switch(lua, "decode_invalid_numbers", true);
    set_number(lua, "encode_max_depth", 1000);
    set_number(lua, "decode_max_depth", 1000);
    set_number(lua, "encode_number_precision", 14);
    lua_getfield(lua, -1, "encode_sparse_array");
    lua_pushboolean(lua, false);
    lua_pushinteger(lua, 2);
    lua_pushinteger(lua, 10);
    lua_call(lua, 3, 0);
    lua_pop(lua, 1);
}

/* ---- Modules */

static void guard_module(lua_State *lua);

static int json_new(lua_State *lua) {
    library_call_original(lua);
    guard_module(lua);
    return 1;
}

static void guard_module(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"new", json_new},
        {"decode", json_decode},
        {"decode_invalid_numbers", json_setting},
        {"decode_max_depth", json_setting},
        {"encode_invalid_numbers", json_setting},
        {"encode_max_depth", json_setting},
        {"encode_number_precision", json_setting},
        {"encode_sparse_array", json_setting},
        {NULL, NULL},
    };
    int module = lua_gettop(lua);
    set_switch(lua, "encode_keep_buffer", false);
    lua_pushboolean(lua, true);
    lua_pushcclosure(lua, json_keep_buffer, 1);
    lua_setfield(lua, module, "encode_keep_buffer");

    lua_getfield(lua, module, "encode");
    lua_getupvalue(lua, -1, 1);
    lua_insert(lua, -2);
    lua_getfield(lua, module, "encode_sparse_array");
    lua_getfield(lua, module, "encode_max_depth");
    lua_pushcclosure(lua, json_encode, DEPTH_SETTING);
    lua_setfield(lua, module, "encode");

    library_override(lua, functions);
}

void json_library_adapt(lua_State *lua) {
    guard_module(lua);
    lua_pushvalue(lua, -1);
    lua_setfield(lua, LUA_REGISTRYINDEX, SHARED_MODULE);
}
