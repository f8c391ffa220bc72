#include "script/lua_rig.h"
#include "support/test.h"

#define READ_ONLY "Attempt to modify a readonly table"
#define NO_MEMORY "not enough memory"

/* Defines `wide`: few tables, but 8^14 paths through them. */
#define WIDE "local wide = {} for i = 1, 14 do local w = wide wide = {w, w, w, w, w, w, w, w} end "

/* Defines `long`: a few entries, but a length of hundreds of millions. */
#define LONG                                                                                       \
    "local s = 'return {1, 2, 3, 4' for i = 0, 27 do s = s .. ', [' .. 5 * 2^i .. '] = 1' end "    \
    "local long = loadstring(s .. '}')() assert(#long > 1e8) "

TEST(keys_and_arguments_last_for_one_run) {
    LuaRig rig;
    lua_rig_open(&rig);
    sandbox_set_arguments(rig.sandbox, &SLICE("k"), 1, (Slice[]){SLICE("a"), SLICE("b\0c")}, 2);
    CHECK_TEXT(lua_rig_run(&rig, "return KEYS[1] .. #ARGV .. #ARGV[2]"), "k23");
    CHECK_CONTAINS(lua_rig_run(&rig, "return KEYS"), "nonexistent global variable 'KEYS'");
    lua_rig_close(&rig);
}

TEST(nothing_shared_can_be_written) {
    CHECK_LUA({"x = 1", READ_ONLY}, {"type = 1", READ_ONLY}, {"math.pi = 3", READ_ONLY},
              {"rawset(_G, 'x', 1)", READ_ONLY}, {"setmetatable(_G, nil)", READ_ONLY},
              {"table.insert(cjson, 1)", READ_ONLY}, {"loadstring('x = 1')()", READ_ONLY},
              {"coroutine.wrap(function() loadstring('x = 1')() end)()", READ_ONLY},
              {"getmetatable('').__index.len = 1", READ_ONLY},
              {"getmetatable(_G).__index = 1", READ_ONLY},
              {"select(2, pairs(string)).len = 1", READ_ONLY});
}

TEST(every_table_in_reach_is_read_only) {
    CHECK_LUA({"local seen, count = {}, 0 "
               "local function walk(t) "
               "  if type(t) ~= 'table' or seen[t] then return end "
               "  seen[t], count = true, count + 1 "
               "  assert(not pcall(rawset, t, 'x', 1)) "
               "  walk(getmetatable(t)) "
               "  for _, v in pairs(t) do walk(v) walk(getmetatable(v)) end "
               "end "
               "walk(_G) return count .. ' tables'",
               "12 tables"});
}

TEST(files_processes_modules_and_environments_are_out_of_reach) {
    CHECK_LUA({"for name in ('io package require module debug dofile loadfile print getfenv "
               "setfenv newproxy'):gmatch('%a+') do assert(rawget(_G, name) == nil, name) end "
               "return next(os) == 'clock' and next(os, 'clock') == nil",
               "true"});
}

TEST(bytecode_is_never_loaded) {
    CHECK_LUA({"\033Lua", "unexpected symbol"},
              {"return select(2, loadstring(string.dump(function() end)))", "unexpected symbol"},
              {"local code = string.dump(function() end) "
               "return select(2, load(function() local c = code code = nil return c end))",
               "unexpected symbol"});
}

TEST(load_returns_the_error_of_its_reader) {
    CHECK_LUA({"return 'got ' .. select(2, load(function() error('no') end))", "got test:1: no"},
              {"return 'got ' .. select(2, load(function() return {} end))", "got reader function"},
              {"return 'got ' .. select(2, load(function() return ('x'):rep(1e5) end))",
               "got " NO_MEMORY});
}

TEST(settings_end_with_the_run) {
    CHECK_LUA({"cjson.encode_number_precision(2) return cjson.encode(1.234) .. '!'", "1.2!"},
              {"return cjson.encode(1.234)", "1.234"},
              {"cjson.encode_sparse_array(true) cjson.decode_max_depth(1) error('late')", "late"},
              {"return cjson.encode{[100] = cjson.decode('[[1]]')}", "excessively sparse"},
              {"collectgarbage('stop') return collectgarbage('setpause', 9999)", "200"},
              {"return collectgarbage('setpause', 200)", "200"},
              {"math.randomseed(5) return math.random(1000)", "525"},
              {"return math.random(1000) ~= 273", "true"});
}

TEST(memory_is_capped_and_comes_back) {
    static const char *const greedy[] = {
        "local t = {} for i = 1, 1e9 do t[i] = {} end",
        "local s = 'x' while true do s = s .. s end",
        "return string.rep('x', 2^30)",
        "return (('x'):rep(1e4):gsub('.', ('y'):rep(1e4)))",
        "local s = ('x'):rep(1e6) return cjson.encode{s, s, s, s, s, s, s, s, s, s, s, s}",
        "return cjson.decode('[' .. ('[],'):rep(1e6) .. '1]')",
        WIDE "return cmsgpack.pack{('x'):rep(4e6), ('x'):rep(4e6), ('x'):rep(4e6), wide}",
    };
    LuaRig rig;
    lua_rig_open(&rig);
    size_t idle = sandbox_memory(rig.sandbox);
    for (size_t i = 0; i < COUNT_OF(greedy); i++) {
        CHECK_TEXT(lua_rig_run(&rig, greedy[i]), NO_MEMORY);
        CHECK_EQUAL(rig.result, SANDBOX_OUT_OF_MEMORY);
        CHECK_BETWEEN(sandbox_memory(rig.sandbox), 0, 2 * idle);
    }
    lua_rig_close(&rig);
}

TEST(an_error_in_cjson_does_not_leave_the_cap_lifted) {
    CHECK_LUA(
        {"local s = ('x'):rep(4e6) pcall(cjson.decode, '[') return #(s..s..s..s..s)", NO_MEMORY},
        {"local s, n = ('x'):rep(4e6), 0 "
         "xpcall(function() cjson.decode('[') end, function() n = #(s..s..s..s..s) end) "
         "return n == 0",
         "true"});
}

TEST(garbage_does_not_fail_a_script_whose_data_fits) {
    CHECK_LUA({"local kept = {} for i = 1, 10 do kept[i] = ('x'):rep(1e6) .. i end "
               "for i = 1, 2e5 do local garbage = {i, i, i} end return #kept",
               "10"});
}

/* Fails each allocation in turn. Under ASan this also shows that cjson leaks nothing. */
TEST(memory_may_run_out_at_any_point) {
    LuaRig rig;
    lua_rig_open(&rig);
    const char *script = "local t = cjson.new().decode('{\"a\":[1,2,{\"b\":\"text\"}]}') "
                         "t = cmsgpack.unpack(cmsgpack.pack(t)) "
                         "return coroutine.wrap(function() return cjson.encode(t) end)()";
    size_t room = 0;
    do {
        lua_gc(sandbox_state(rig.sandbox), LUA_GCCOLLECT, 0);
        sandbox_set_memory_limit(rig.sandbox, sandbox_memory(rig.sandbox) + room);
        room += 16;
    } while (strstr(lua_rig_run(&rig, script), NO_MEMORY));
    CHECK_TEXT(rig.text, "{\"a\":[1,2,{\"b\":\"text\"}]}");
    CHECK(room > 1000);
    lua_rig_close(&rig);
}

TEST(every_endless_script_can_be_aborted) {
    static const char *const endless[] = {
        "while true do end",
        "while true do pcall(function() while true do end end) end",
        "local function spin() while true do end end while true do xpcall(spin, spin) end",
        "local function spin() while true do end end while true do xpcall(error, spin) end",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "local function f(n) for i = 1, n > 0 and 5 or 0 do coroutine.wrap(f)(n - 1) end end f(50)",
        "return ('a'):rep(50):find(('a*'):rep(50) .. 'b')",
        "return ('('):rep(1e6):gsub('%b()', '')",
        "return load(os.clock)",
        "return loadstring('return a' .. (' or a'):rep(6e4))",
        "table.insert({}, -2^31, 1)",
        "local t = {} for i = 1, 5000 do t[i] = -i end table.sort(t)",
        LONG "table.remove(long, 1)",
        LONG "table.foreachi(long, math.randomseed)",
        WIDE "return cjson.encode(wide)",
        WIDE "return cmsgpack.pack(wide)",
    };
    LuaRig rig;
    lua_rig_open(&rig);
    rig.poll_limit = 100;
    for (size_t i = 0; i < COUNT_OF(endless); i++) {
        const char *text = lua_rig_run(&rig, endless[i]);
        if (rig.result != SANDBOX_ABORTED) FAIL("`%s` gave \"%s\"", endless[i], text);
        CHECK_CONTAINS(text, "stopped");
        CHECK_TEXT(lua_rig_run(&rig, "return 1"), "1");
    }
    lua_rig_close(&rig);
}

TEST(deep_recursion_is_an_error) {
    CHECK_LUA({"local function f() return 1 + f() end f()", "stack overflow"},
              {"local function f() ('a'):gsub('a', f) end f()", "C stack overflow"},
              {"local function f() coroutine.wrap(f)() end return (pcall(f))", "false"},
              {"return select(2, loadstring('return ' .. ('('):rep(1e5), '=x'))", "syntax levels"},
              {"return ('a'):rep(3e5):find(('a?'):rep(3e5))", "pattern too complex"},
              {"return cmsgpack.unpack(('\\145'):rep(1e6))", "Too many nested"},
              {"local t = {} t[1] = t cjson.encode_max_depth(2^30) cjson.encode(t)", "nesting"},
              {"cjson.decode_max_depth(2^30) cjson.decode(('['):rep(5e4))", "too many nested"});
}

TEST(a_source_past_the_limit_is_refused_unread) {
    LuaRig rig;
    lua_rig_open(&rig);
    Slice source = {"", SANDBOX_MAX_SOURCE_BYTES + 1};
    CHECK_EQUAL(sandbox_compile(rig.sandbox, source, "@test"), SANDBOX_ERROR);
    CHECK_CONTAINS(lua_tostring(sandbox_state(rig.sandbox), -1), "script is longer");
    lua_rig_close(&rig);
}

TEST(a_chunk_keeps_its_name_through_collections) {
    CHECK_LUA({"local n = 0 "
               "local f = load(function() "
               "  collectgarbage() n = n + 1 return n == 1 and 'error(\"x\")' or nil end) "
               "collectgarbage() f()",
               "(load):1: x"});
}

TEST(a_sandbox_closes_whatever_state_the_collector_is_in) {
    CHECK_LUA({"for i = 1, 100 do cjson.new() end collectgarbage('setstepmul', 1) "
               "collectgarbage('step') collectgarbage('stop') return 'done'",
               "done"});
}

TEST(extreme_sizes_are_refused_or_harmless) {
    CHECK_LUA({"return bit.tohex(65535, -2^31) .. bit.tohex(1, 2^31)", "0000FFFF00000001"},
              {"return unpack({}, -2^31, 2^31 - 1)", "too many results"},
              {"return unpack({}, 0, 2^31 - 1)", "too many results"},
              {"return unpack({1, 2}, -2^31, -2^31) == nil and ({1})[-2^31] == nil", "true"},
              {"return string.rep('', 2^31 - 1) == ''", "true"},
              {"return string.rep('abc', 2^30)", "too large"},
              {"return string.format('%999999999d', 1)", "invalid format"},
              {"return struct.pack('I2147483648', 1)", "integral size overflow"},
              {"return struct.unpack('b', 'abc', -2^31)", "too short"},
              {"return struct.unpack('dc0', struct.pack('d', 0 / 0))", "too short"},
              {"return struct.unpack(('b'):rep(1e4), ('x'):rep(1e4))", "too many results"},
              {"return #cmsgpack.pack(unpack({}, 1, 7900))", "7900"},
              {"return cmsgpack.unpack(('\\1'):rep(1e4))", "too many return values"},
              {"return cmsgpack.unpack('\\223\\255\\255\\255\\255')", "Missing bytes"},
              {"cjson.encode_sparse_array(false, 0) cjson.encode{[2^30] = 1}", "text is longer"},
              {"local t = {} for i = 1, 190 do t[i] = 'p' .. i end "
               "local f = loadstring('return function(' .. table.concat(t, ',') .. ', ...) "
               "return 7 end')() return coroutine.wrap(function() return f() + 0 end)()",
               "7"});
}
