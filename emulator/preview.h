/* Working for `signbridge preview`, which gives the emulator a socket as each of its standard input
 * and output. Both carry requests and their replies, in order, each a line of JSON.
 *
 * On the first the daemon gives orders. A refusal is {"error": why}.
 *
 *   {"displays": [[keys, ...], ...]}  Replaces all displays, or none. Each inner array is a bus,
 *                                     and "ports" in the reply has the port of each.
 *   {"serve": port}                   Serves the page; the reply has the "port".
 *   {"picture": name}                 Writes NAME.png in the working folder.
 *
 * On the second it answers what the page asks of /preview, which the emulator only passes on. */
#pragma once

#include "emulator/http.h"

/* The loop ends when the daemon does. The caller owns the result, and frees it before `http`. */
struct preview *preview_new(struct http *http, struct fault *fault);
void preview_free(struct preview *preview); /* NULL is allowed */

/* The daemon's answer to `question`, which is borrowed, will be the reply to `request`. */
void preview_ask(struct preview *preview, struct evhttp_request *request, json_t *question);
