#include "server/push.h"

#include "server/call.h"
#include "server/client.h"
#include "server/server.h"

static Reply *prepare(const Client *client, Reply *reply) {
    reply->protocol = client->reply.protocol;
    reply->output.limit = client_output_limit(client)->hard_bytes;
    return reply;
}

bool push_must_wait(const Client *client) {
    const Call *running = client->server->running;
    return running && running->client == client;
}

Reply *push_answer(Client *client) {
    return prepare(client, client->pushes.audible);
}

Reply *push_begin(Client *client) {
    if (client->state == CLIENT_DRAINING || client->state == CLIENT_CLOSED) return NULL;
    if (push_must_wait(client)) {
        client->pushes.waiting = true;
        return prepare(client, &client->pushes.held);
    }
    client_schedule(client);
    return prepare(client, client->pushes.audible);
}

void push_release(Client *client) {
    Pushes *pushes = &client->pushes;
    pushes->waiting = false;
    pubsub_release_held(client);
    output_splice(&pushes->audible->output, &pushes->held.output);
}
