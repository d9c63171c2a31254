/* Host names to TCP addresses, by the C library, so that /etc/hosts and .local names work. */
#pragma once

#include <netdb.h>
#include <stddef.h>
#include <stdint.h>

/* The caller frees either result with freeaddrinfo(). */

/* Never blocks. NULL when `host` is a name. */
struct addrinfo *lookup_numeric(const char *host, uint16_t port);

/* Blocks, so it belongs in an offload. NULL, with `why` filled, on failure. */
struct addrinfo *lookup_name(const char *host, uint16_t port, char *why, size_t why_size);
