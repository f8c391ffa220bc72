#include "server/listeners.h"

#include "net/listener.h"
#include "server/client_io.h"

enum { BIND_ADDRESSES_MAX = 16 };

struct Listeners {
    Heap *heap;
    size_t count;
    Listener *open[BIND_ADDRESSES_MAX + 1];
};

static void on_accepted(void *server, int socket) {
    client_accept(server, socket);
}

static bool open_address(Listeners *listeners, const ListenerOptions *options, const char *address,
                         int port, Problem *problem) {
    if (listeners->count == BIND_ADDRESSES_MAX) {
        return problem_set(problem, "'bind' takes at most %d addresses", BIND_ADDRESSES_MAX);
    }
    bool optional = address[0] == '-';
    Listener **listener = &listeners->open[listeners->count];
    ListenResult result = listener_open_tcp(options, address + optional, port, listener, problem);
    if (result == LISTEN_OK) {
        listeners->count++;
        log_write(options->log, LOG_NOTICE, "Listening on %s, port %d", address + optional, port);
    }
    return result == LISTEN_OK || (result == LISTEN_UNAVAILABLE && optional);
}

static bool open_tcp(Listeners *listeners, const ListenerOptions *options, const Settings *settings,
                     Problem *problem) {
    bool opened = true;
    for (const char *at = settings->bind; opened && *(at += strspn(at, " "));) {
        Slice word = {at, strcspn(at, " ")};
        char *address = heap_copy_text(listeners->heap, word);
        opened = open_address(listeners, options, address, (int)settings->port, problem);
        heap_free_text(listeners->heap, address);
        at += word.length;
    }
    return opened;
}

static bool open_unix(Listeners *listeners, const ListenerOptions *options,
                      const Settings *settings, Problem *problem) {
    if (listener_open_unix(options, settings->unixsocket, (unsigned)settings->unixsocketperm,
                           &listeners->open[listeners->count], problem) != LISTEN_OK) {
        return false;
    }
    listeners->count++;
    log_write(options->log, LOG_NOTICE, "Listening on %s", settings->unixsocket);
    return true;
}

static bool open_all(Listeners *listeners, Server *server, Problem *problem) {
    const Settings *settings = server->settings;
    ListenerOptions options = {
        .heap = server->heap,
        .loop = server->loop,
        .log = &server->log,
        .backlog = (int)settings->tcp_backlog,
        .accepted = on_accepted,
        .context = server,
    };
    if (settings->port && !open_tcp(listeners, &options, settings, problem)) return false;
    if (*settings->unixsocket && !open_unix(listeners, &options, settings, problem)) return false;
    if (listeners->count) return true;
    return problem_set(problem,
                       "there is nowhere to listen: set 'port' and 'bind', or 'unixsocket'");
}

Listeners *listeners_open(Server *server, Problem *problem) {
    Listeners *listeners = heap_alloc(server->heap, sizeof *listeners);
    *listeners = (Listeners){.heap = server->heap};
    if (open_all(listeners, server, problem)) return listeners;
    listeners_close(listeners);
    return NULL;
}

void listeners_accept(Listeners *listeners) {
    for (size_t i = 0; listeners && i < listeners->count; i++) listener_accept(listeners->open[i]);
}

void listeners_close(Listeners *listeners) {
    if (!listeners) return;
    for (size_t i = 0; i < listeners->count; i++) listener_close(listeners->open[i]);
    heap_free(listeners->heap, listeners, sizeof *listeners);
}
