/* Between client.c, which serves the socket, and handle.c, which sets the library up
 * and takes its callbacks. */
#pragma once

#include "daemon/broker/client.h"

/* Comes before each packet that is given to the library. */
void client_expect_packet(struct client *client);

/* NULL, with errno set, on failure. */
struct mosquitto *handle_new(struct client *client);

/* Returns a MOSQ_ERR_ code. */
int handle_connect(struct client *client, const struct addrinfo *address,
                   const struct client_will *will);

/* Calls `accepted` if that is due. */
void handle_announce(struct client *client);

/* While on, which slows the library, `unsettled` and `tainted` are set as messages arrive. */
void handle_watch_arrivals(struct client *client, bool on);

/* Why the connection ended, given the library's `result` and the errno that went with it. */
struct client_end handle_explain(const struct client *client, int result, int error);
