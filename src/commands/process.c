/* Commands about the server's process: TIME and SHUTDOWN. */
#include "commands/families.h"
#include "server/call.h"
#include "server/client.h"
#include "server/server.h"

static void tell_time(Call *call) {
    Clock *clock = call->server->clock;
    int64_t now_us = clock->wall_us(clock);
    reply_array(call->reply, 2);
    reply_bulk_integer(call->reply, now_us / 1000000);
    reply_bulk_integer(call->reply, now_us % 1000000);
}

typedef struct {
    bool save;
    bool nosave;
    bool now; /* changes nothing, as there are no replicas to wait for */
    bool force;
    bool abort;
} Shutdown;

static bool parse_shutdown(const Call *call, Shutdown *options) {
    for (size_t i = 1; i < call->count; i++) {
        Slice word = call->args[i];
        if (slice_is(word, "save")) {
            options->save = true;
        } else if (slice_is(word, "nosave")) {
            options->nosave = true;
        } else if (slice_is(word, "now")) {
            options->now = true;
        } else if (slice_is(word, "force")) {
            options->force = true;
        } else if (slice_is(word, "abort")) {
            options->abort = true;
        } else {
            return false;
        }
    }
    if (options->save && options->nosave) return false;
    return !options->abort || !(options->save || options->nosave || options->now || options->force);
}

static void shut_down(Call *call) {
    Shutdown options = {0};
    if (!parse_shutdown(call, &options)) {
        call_fail_syntax(call);
    } else if (options.abort) {
        reply_error(call->reply, "ERR No shutdown in progress.");
    } else if (call->server->busy && !options.nosave) {
        reply_error(call->reply, "BUSY %s", call->server->busy);
    } else if (options.save && !options.force) {
        reply_error(call->reply, "ERR Errors trying to SHUTDOWN. This server cannot save its data: "
                                 "leave out SAVE, or add FORCE.");
    } else {
        /* Success has no reply: the client sees its connection close. */
        log_write(&call->server->log, LOG_NOTICE, "A client asked for a shutdown");
        client_close_after_reply(call->client);
        server_stop(call->server);
    }
}

static const Command commands[] = {
    {"time", tell_time, .arity = 1, .flags = CMD_LOADING | CMD_STALE | CMD_FAST, .since = "2.6.0",
     .tips = "nondeterministic_output",
     .summary = "Read the server's clock: seconds since 1970, and microseconds."},
    {"shutdown", shut_down, .arity = -1,
     .flags = CMD_ADMIN | CMD_NOSCRIPT | CMD_LOADING | CMD_STALE | CMD_NO_MULTI | CMD_ALLOW_BUSY,
     .syntax = "[NOSAVE|SAVE] [NOW] [FORCE] [ABORT]", .since = "1.0.0",
     .summary = "Stop the server. It cannot save its data, so SAVE fails unless FORCE is given."},
    {0},
};

const CommandFamily process_family = {"server", 0, commands};
