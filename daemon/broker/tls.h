/* TLS for the broker connection. libmosquitto checks the certificate against the string that it
 * connects to, and looks that up itself, blocking. So it is given a numeric address, and a context
 * of ours that knows the name. */
#pragma once

#include <openssl/ssl.h>
#include <stdbool.h>

enum { BROKER_WHY_SIZE = 320 };

/* One connection: the name that it must prove, and what became of the handshake. */
struct tls_peer {
    const char *host;
    bool shaken;
    int error;                 /* from the socket; libmosquitto takes it for "try again" */
    char why[BROKER_WHY_SIZE]; /* empty unless a certificate or an alert ended it */
};

/* Reads the files, each optional, so it belongs in an offload. The caller owns the result. NULL,
 * with `why` filled, on failure. */
SSL_CTX *tls_load(const char *ca_file, const char *cert_file, const char *key_file,
                  char why[BROKER_WHY_SIZE]);

/* Prepares for the next connection. `peer` and `host` are borrowed until tls_forget(). */
bool tls_expect(SSL_CTX *tls, struct tls_peer *peer, const char *host);
void tls_forget(SSL_CTX *tls);
