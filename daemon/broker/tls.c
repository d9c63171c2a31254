#include "daemon/broker/tls.h"

#include "common/memory.h"

#include <arpa/inet.h>
#include <errno.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <string.h>

static bool is_address(const char *host)
{
    struct in6_addr address;
    return inet_pton(AF_INET, host, &address) == 1 || inet_pton(AF_INET6, host, &address) == 1;
}

static struct tls_peer *peer_of(const SSL *ssl)
{
    return SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl));
}

static int on_verified(int valid, X509_STORE_CTX *store)
{
    struct tls_peer *peer =
        peer_of(X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx()));
    if (valid || !peer)
        return valid;
    int error = X509_STORE_CTX_get_error(store);
    bool dates = error == X509_V_ERR_CERT_HAS_EXPIRED || error == X509_V_ERR_CERT_NOT_YET_VALID;
    if (error == X509_V_ERR_HOSTNAME_MISMATCH || error == X509_V_ERR_IP_ADDRESS_MISMATCH)
        snprintf(peer->why, sizeof peer->why, "its certificate is not for the name %s", peer->host);
    else
        snprintf(peer->why, sizeof peer->why, "its certificate is not trusted: %s; check %s",
                 X509_verify_cert_error_string(error), dates ? "this machine's clock" : "ca_file");
    return valid;
}

static void on_progress(const SSL *ssl, int where, int value)
{
    struct tls_peer *peer = peer_of(ssl);
    if (!peer)
        return;
    if (where == SSL_CB_HANDSHAKE_START) /* replaces the address that libmosquitto put there */
        SSL_set_tlsext_host_name((SSL *)ssl, is_address(peer->host) ? NULL : (char *)peer->host);
    else if (where == SSL_CB_HANDSHAKE_DONE)
        peer->shaken = true;
    else if (where == SSL_CB_CONNECT_EXIT && value < 0 && errno != EAGAIN && !peer->error)
        peer->error = errno;
    else if (where == SSL_CB_READ_ALERT && value >> 8 == SSL3_AL_FATAL && !peer->why[0])
        snprintf(peer->why, sizeof peer->why,
                 "it refused TLS (alert %d, %s); does it want another client certificate?",
                 value & 0xff,
                 (value & 0xff) == SSL_AD_CERTIFICATE_REQUIRED ? "certificate required"
                                                               : SSL_alert_desc_string_long(value));
}

/* OpenSSL would otherwise ask at the terminal. */
static int no_passphrase(char *buffer UNUSED, int size UNUSED, int writing UNUSED, void *asked)
{
    *(bool *)asked = true;
    return -1;
}

static bool unusable(char *why, const char *key, const char *file, const char *reason)
{
    unsigned long error = ERR_peek_error();
    if (!reason)
        reason = ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error))
                                         : ERR_reason_error_string(error);
    snprintf(why, BROKER_WHY_SIZE, "cannot use %s %s: %s", key, file,
             reason ? reason : "not a PEM file");
    ERR_clear_error();
    return false;
}

static bool load_trust(SSL_CTX *tls, const char *ca_file, char *why)
{
    if (!ca_file)
        return SSL_CTX_set_default_verify_paths(tls) ||
               unusable(why, "the system's", "trust store", NULL);
    return SSL_CTX_load_verify_locations(tls, ca_file, NULL) ||
           unusable(why, "ca_file", ca_file, NULL);
}

static bool load_identity(SSL_CTX *tls, const char *cert_file, const char *key_file, char *why)
{
    bool encrypted = false;
    SSL_CTX_set_default_passwd_cb(tls, no_passphrase);
    SSL_CTX_set_default_passwd_cb_userdata(tls, &encrypted);
    if (!SSL_CTX_use_certificate_chain_file(tls, cert_file))
        return unusable(why, "cert_file", cert_file, NULL);
    if (!SSL_CTX_use_PrivateKey_file(tls, key_file, SSL_FILETYPE_PEM))
        return unusable(why, "key_file", key_file, encrypted ? "it has a passphrase" : NULL);
    SSL_CTX_set_default_passwd_cb_userdata(tls, NULL);
    return SSL_CTX_check_private_key(tls) ||
           unusable(why, "key_file", key_file, "it does not belong to cert_file");
}

SSL_CTX *tls_load(const char *ca_file, const char *cert_file, const char *key_file,
                  char why[BROKER_WHY_SIZE])
{
    /* An offload may still be running here when the program exits. */
    OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT, NULL);
    SSL_CTX *tls = SSL_CTX_new(TLS_client_method());
    if (!tls) {
        unusable(why, "the", "TLS library", NULL);
        return NULL;
    }
    SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION);
    SSL_CTX_set_verify(tls, SSL_VERIFY_PEER, on_verified);
    SSL_CTX_set_info_callback(tls, on_progress);
    /* MQTT has its own lengths, so a missing close_notify cannot hide a cut message. */
    SSL_CTX_set_options(tls, SSL_OP_IGNORE_UNEXPECTED_EOF);
    if (load_trust(tls, ca_file, why) &&
        (!cert_file || load_identity(tls, cert_file, key_file ? key_file : cert_file, why)))
        return tls;
    SSL_CTX_free(tls);
    return NULL;
}

bool tls_expect(SSL_CTX *tls, struct tls_peer *peer, const char *host)
{
    *peer = (struct tls_peer){.host = host};
    SSL_CTX_set_app_data(tls, peer);
    X509_VERIFY_PARAM *check = SSL_CTX_get0_param(tls);
    X509_VERIFY_PARAM_set_hostflags(check, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    X509_VERIFY_PARAM_set1_host(check, NULL, 0);
    X509_VERIFY_PARAM_set1_ip(check, NULL, 0);
    if (is_address(host))
        return X509_VERIFY_PARAM_set1_ip_asc(check, host);
    return host[0] && X509_VERIFY_PARAM_set1_host(check, host, 0); /* "" would check nothing */
}

void tls_forget(SSL_CTX *tls)
{
    SSL_CTX_set_app_data(tls, NULL);
}
