#include "script/cache.h"

#include "script/scripting.h"
#include "script/shebang.h"

static Slice name_of(const void *script) {
    return digest_slice(&((const Script *)script)->digest);
}

static Key key_of_digest(const ScriptCache *cache, const Digest *digest) {
    return key_of(cache->by_digest.seed, digest_slice(digest));
}

void cache_init(ScriptCache *cache, Heap *heap, const HashSeed *seed) {
    static const TableKind kind = {.name_of = name_of};
    *cache = (ScriptCache){.by_digest = table_make(heap, &kind, seed)};
    for (size_t i = 0; i < COUNT_OF(cache->shelves); i++) ring_init(&cache->shelves[i].scripts);
}

/* ---- Shelves ---- */

static void shelve(ScriptCache *cache, Script *script, Tenure tenure) {
    ScriptShelf *shelf = &cache->shelves[tenure];
    script->tenure = tenure;
    ring_append(&shelf->scripts, &script->link);
    shelf->count++;
    shelf->source_bytes += script->source_bytes;
}

static void unshelve(ScriptCache *cache, Script *script) {
    ScriptShelf *shelf = &cache->shelves[script->tenure];
    ring_remove(&script->link);
    shelf->count--;
    shelf->source_bytes -= script->source_bytes;
}

static bool has_room(const ScriptCache *cache, Tenure tenure, size_t source_bytes) {
    const ScriptShelf *shelf = &cache->shelves[tenure];
    return shelf->count < (tenure == SCRIPT_KEPT ? CACHE_KEPT_MAX : CACHE_PASSING_MAX) &&
           shelf->source_bytes + source_bytes <= CACHE_SOURCE_BYTES_MAX;
}

static void drop_oldest(Scripting *scripting, Tenure tenure) {
    ScriptCache *cache = &scripting->cache;
    Script *script = OWNER_OF(cache->shelves[tenure].scripts.next, Script, link);
    lua_State *lua = sandbox_state(scripting_sandbox(scripting, ENGINE_SCRIPTS));
    luaL_unref(lua, LUA_REGISTRYINDEX, script->code);
    unshelve(cache, script);
    table_remove(&cache->by_digest, key_of_digest(cache, &script->digest).hash, script);
    heap_free(cache->by_digest.heap, script, sizeof *script);
}

/* Compiled code must also leave most of Lua's memory for running it. */
static void make_way(Scripting *scripting, size_t source_bytes) {
    const ScriptCache *cache = &scripting->cache;
    const ScriptShelf *shelf = &cache->shelves[SCRIPT_PASSING];
    size_t share = scripting->server->settings->script_memory_limit / 16;
    while (shelf->count && (!has_room(cache, SCRIPT_PASSING, source_bytes) ||
                            shelf->source_bytes + source_bytes > share)) {
        drop_oldest(scripting, SCRIPT_PASSING);
        scripting->server->stats.evicted_scripts++;
    }
}

/* ---- Scripts ---- */

Script *cache_find(ScriptCache *cache, const Digest *digest) {
    Script *script = table_find(&cache->by_digest, key_of_digest(cache, digest));
    if (!script) return NULL;
    ring_remove(&script->link);
    ring_append(&cache->shelves[script->tenure].scripts, &script->link);
    return script;
}

/* The script is on no shelf yet. */
static Script *compile(Scripting *scripting, Slice source, const Digest *digest, Problem *problem) {
    uint32_t flags;
    if (!shebang_of_script(source, &flags, problem) ||
        !scripting_compile(scripting, ENGINE_SCRIPTS, source, problem)) {
        return NULL;
    }
    ScriptCache *cache = &scripting->cache;
    lua_State *lua = sandbox_state(scripting_sandbox(scripting, ENGINE_SCRIPTS));
    Script *script = heap_alloc(cache->by_digest.heap, sizeof *script);
    *script = (Script){.digest = *digest,
                       .flags = flags,
                       .code = luaL_ref(lua, LUA_REGISTRYINDEX),
                       .source_bytes = source.length};
    table_insert(&cache->by_digest, key_of_digest(cache, digest).hash, script);
    return script;
}

const Script *cache_add(Scripting *scripting, Slice source, Tenure tenure, Problem *problem) {
    ScriptCache *cache = &scripting->cache;
    Digest digest = digest_of(source);
    Script *script = cache_find(cache, &digest);
    if (script && (script->tenure == SCRIPT_KEPT || tenure == SCRIPT_PASSING)) return script;

    if (tenure == SCRIPT_KEPT && !has_room(cache, tenure, source.length)) {
        problem_set(problem,
                    "SCRIPT LOAD keeps at most %d scripts and %d bytes of them. SCRIPT FLUSH "
                    "empties the cache.",
                    CACHE_KEPT_MAX, CACHE_SOURCE_BYTES_MAX);
        return NULL;
    }
    if (script) {
        unshelve(cache, script);
    } else {
        script = compile(scripting, source, &digest, problem);
        if (!script) return NULL;
    }
    if (tenure == SCRIPT_PASSING) make_way(scripting, source.length);
    shelve(cache, script, tenure);
    return script;
}

void cache_clear(Scripting *scripting) {
    ScriptCache *cache = &scripting->cache;
    while (cache->shelves[SCRIPT_PASSING].count) drop_oldest(scripting, SCRIPT_PASSING);
    while (cache->shelves[SCRIPT_KEPT].count) drop_oldest(scripting, SCRIPT_KEPT);
    table_release(&cache->by_digest);
    scripting_drop_sandbox(scripting, ENGINE_SCRIPTS);
}
