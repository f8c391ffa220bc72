/* INFO: chooses the sections. Their fields are in info_sections.c. */
#include "commands/families.h"
#include "commands/info_sections.h"
#include "server/call.h"

static bool is_wanted(const Call *call, const InfoSection *section) {
    if (call->count == 1) return !section->on_request;
    for (size_t i = 1; i < call->count; i++) {
        Slice name = call->args[i];
        if (slice_is(name, section->title)) return true;
        if (slice_is(name, "all") || slice_is(name, "everything")) return true;
        if (slice_is(name, "default") && !section->on_request) return true;
    }
    return false;
}

static void report(Call *call) {
    Server *server = call->server;
    Info info = {{.heap = &server->buffers}, server, memory_use_measure(server)};
    for (const InfoSection *section = info_sections; section->title; section++) {
        if (!is_wanted(call, section)) continue;
        buffer_printf(&info.text, "%s# %s\r\n", info.text.length ? "\r\n" : "", section->title);
        section->write(&info);
    }
    reply_verbatim(call->reply, buffer_slice(&info.text));
    buffer_release(&info.text);
}

static const Command commands[] = {
    {"info", report, .arity = -1, .flags = CMD_LOADING | CMD_STALE, .categories = ACL_DANGEROUS,
     .syntax = "[section [section ...]]", .since = "1.0.0",
     .tips = "nondeterministic_output request_policy:all_shards response_policy:special",
     .summary = "Report the server's state and counters, as lines of field:value in sections."},
    {0},
};

const CommandFamily info_family = {"server", 0, commands};
