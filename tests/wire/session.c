#include "wire/session.h"

#include <hiredis/hiredis.h>
#include <stdio.h>
#include <stdlib.h>

struct Session {
    redisContext *redis;
    int reply_type;
    char *reply;
    size_t reply_length;
};

Session *session_open(const Spawned *server) {
    Session *session = calloc(1, sizeof(*session));
    CHECK(session != NULL);
    session->redis = redisConnect("127.0.0.1", server->port);
    if (session->redis->err) FAIL("cannot connect: %s", session->redis->errstr);
    redisSetTimeout(session->redis, (struct timeval){.tv_sec = PATIENCE_SECONDS});
    return session;
}

void session_close(Session *session) {
    redisFree(session->redis);
    free(session->reply);
    free(session);
}

static void render(FILE *text, const redisReply *reply) {
    switch (reply->type) {
    case REDIS_REPLY_INTEGER: fprintf(text, "%lld", reply->integer); break;
    case REDIS_REPLY_NIL: fputs("(nil)", text); break;
    case REDIS_REPLY_ERROR: fprintf(text, "-%s", reply->str); break;
    case REDIS_REPLY_ARRAY:
        for (size_t i = 0; i < reply->elements; i++) {
            if (i) fputc(' ', text);
            render(text, reply->element[i]);
        }
        break;
    default: fwrite(reply->str, 1, reply->len, text);
    }
}

Slice session_next_reply(Session *session) {
    void *received = NULL;
    if (redisGetReply(session->redis, &received) != REDIS_OK) {
        FAIL("no reply: %s", session->redis->errstr);
    }
    redisReply *reply = received;
    free(session->reply);
    FILE *text = open_memstream(&session->reply, &session->reply_length);
    CHECK(text != NULL);
    render(text, reply);
    fclose(text);
    session->reply_type = reply->type;
    freeReplyObject(reply);
    return (Slice){session->reply, session->reply_length};
}

void session_queue(Session *session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    CHECK_EQUAL(redisvAppendCommand(session->redis, format, arguments), REDIS_OK);
    va_end(arguments);
}

void session_queue_line(Session *session, const char *line) {
    size_t count = 1;
    for (const char *space = line; (space = strchr(space, ' ')); space++) count++;
    const char **words = calloc(count, sizeof *words);
    size_t *lengths = calloc(count, sizeof *lengths);
    CHECK(words && lengths);
    for (size_t i = 0; i < count; i++) {
        words[i] = line;
        lengths[i] = strcspn(line, " ");
        line += lengths[i] + 1;
    }
    CHECK_EQUAL(redisAppendCommandArgv(session->redis, (int)count, words, lengths), REDIS_OK);
    free(lengths);
    free(words);
}

Slice ask(Session *session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    CHECK_EQUAL(redisvAppendCommand(session->redis, format, arguments), REDIS_OK);
    va_end(arguments);
    return session_next_reply(session);
}

int64_t ask_integer(Session *session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    CHECK_EQUAL(redisvAppendCommand(session->redis, format, arguments), REDIS_OK);
    va_end(arguments);
    const char *reply = session_next_reply(session).data;
    if (session->reply_type != REDIS_REPLY_INTEGER) FAIL("%s gave \"%s\"", format, reply);
    return strtoll(reply, NULL, 10);
}

int64_t session_info(Session *session, const char *field) {
    char label[128];
    snprintf(label, sizeof(label), "\n%s:", field);
    const char *line = strstr(ask(session, "INFO").data, label);
    if (!line) FAIL("INFO has no field %s", field);
    return strtoll(line + strlen(label), NULL, 10);
}
