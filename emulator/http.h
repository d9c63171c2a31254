/* The web page, and the JSON interface that it and the tests use. */
#pragma once

#include "emulator/monitor.h"
#include "emulator/site.h"

struct evhttp_request;

/* The caller fills in all but `server`. */
struct http {
    struct site *site;
    struct monitor *monitor; /* or NULL */
    struct preview *preview; /* or NULL */
    int port;                /* 0 becomes a free one */
    struct evhttp *server;
};

bool http_start(struct http *http, struct fault *fault);
void http_stop(struct http *http); /* also if it never started */

/* Takes over `body`. */
void http_reply(struct evhttp_request *request, int status, json_t *body);

/* The files of web/, which embed.py compiles in. The list ends with a NULL name. */
struct asset {
    const char *name, *type;
    const uint8_t *bytes;
    size_t size;
};
extern const struct asset assets[];
