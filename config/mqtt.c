#include "config/keys.h"
#include "config/reader.h"

#include "common/file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define PASSWORD_CREDENTIAL "mqtt-password"

const struct param mqtt_keys[] = {
    JSON("url", .optional = true,
         .help = "mqtt://host:port or mqtts://host:port, or a list to fail over between"),
    TEXT("prefix", .fallback = "signbridge", .min = 1, .max = 128,
         .help = "what every topic begins with"),
    TEXT("client_id", .optional = true, .min = 1, .max = 128,
         .help = "must differ between bridges; default PREFIX-NAME"),
    TEXT("username", .optional = true, .max = 4096, .help = "for the broker's login"),
    TEXT("password", .optional = true, .max = 8192, .help = "better kept in password_file"),
    TEXT("password_file", .optional = true, .help = "a file whose first line is the password"),
    TEXT("ca_file", .optional = true,
         .help = "the authorities to trust, in PEM; default the system's"),
    TEXT("cert_file", .optional = true, .help = "the client certificate, in PEM"),
    TEXT("key_file", .optional = true,
         .help = "the client certificate's key, without a passphrase"),
    INT("keepalive_s", 5, 65535, .fallback = "30",
        .help = "a silent broker is given up after one to two of these"),
    INT("session_expiry_s", 0, 86400, .fallback = "120",
        .help = "how long an absence may be for commands to outlive it"),
    BOOL("few_subscriptions", .fallback = "false",
         .help = "subscribes with wildcards, for a broker that limits subscriptions"),
    {0},
};

/* The URL is never quoted back, in case it holds a password. */
static bool parse_url(const char *url, struct broker_address *broker, struct fault *fault)
{
    if (url && strchr(url, '@'))
        return invalid(fault, NULL, "give \"username\" and \"password\" as keys, not in the URL");
    broker->tls = url && strncmp(url, "mqtts://", 8) == 0;
    if (!broker->tls && !(url && strncmp(url, "mqtt://", 7) == 0))
        return invalid(fault, NULL, "must begin with mqtt:// or mqtts://");
    broker->port = broker->tls ? 8883 : 1883;
    return reader_host(strstr(url, "://") + 3, &broker->host, &broker->port, fault);
}

static void read_brokers(struct reader *reader, const struct place *place, json_t *given)
{
    struct mqtt_config *mqtt = &reader->config->mqtt;
    AUTO_JSON json_t *urls = given ? reader_array(given) : json_pack("[s]", "mqtt://127.0.0.1");
    mqtt->broker_count = json_array_size(urls);
    mqtt->brokers = xcalloc(mqtt->broker_count, sizeof *mqtt->brokers);
    if (mqtt->broker_count == 0)
        reader_fault(reader, place, "must name at least one broker");
    for (size_t i = 0; i < mqtt->broker_count; i++) {
        struct fault fault;
        if (!parse_url(json_string_value(json_array_get(urls, i)), &mqtt->brokers[i], &fault))
            reader_report(reader, json_is_array(given) ? AT_INDEX(place, i) : place, &fault);
    }
}

/* A new path if systemd passed a credential of this name, else NULL. */
static char *credential_path(const char *name)
{
    const char *folder = getenv("CREDENTIALS_DIRECTORY");
    AUTO_FREE char *path = folder && name[0] != '/' ? xasprintf("%s/%s", folder, name) : NULL;
    return path && access(path, F_OK) == 0 ? xstrdup(path) : NULL;
}

static char *read_file_key(struct reader *reader, const struct place *place,
                           const struct args *args, const char *key)
{
    const char *name = arg(args, key)->text;
    if (!name || reader->without_secrets)
        return NULL;
    char *path = credential_path(name);
    path = path ? path : reader_path(reader, name);
    if (access(path, R_OK) == 0)
        return path;
    reader_fault(reader, AT(place, key), "cannot read %s: %s", path, strerror(errno));
    free(path);
    return NULL;
}

static void read_password(struct reader *reader, const struct place *place, const struct args *args)
{
    struct mqtt_config *mqtt = &reader->config->mqtt;
    mqtt->password = reader_text(args, "password");
    AUTO_FREE char *path = read_file_key(reader, place, args, "password_file");
    if (mqtt->password && path)
        reader_fault(reader, AT(place, "password_file"), "give this or \"password\", not both");
    if ((mqtt->password || path) && !mqtt->username)
        reader_fault(reader, place, "a password needs a \"username\"");
    if (!path && mqtt->username && !reader->without_secrets)
        path = credential_path(PASSWORD_CREDENTIAL);
    if (mqtt->password || !path)
        return;

    AUTO_BUF struct buf file = {0}, text = {0};
    if (!file_read(path, DOCUMENT_LIMIT, &file))
        reader_fault(reader, AT(place, "password_file"), "cannot read %s: %s", path,
                     strerror(errno));
    document_recode(buf_text(&file), file.size, &text);
    mqtt->password = xmemdup(buf_text(&text), strcspn(buf_text(&text), "\r\n"));
}

static void read_tls(struct reader *reader, const struct place *place, const struct args *args)
{
    struct mqtt_config *mqtt = &reader->config->mqtt;
    mqtt->ca_file = read_file_key(reader, place, args, "ca_file");
    mqtt->cert_file = read_file_key(reader, place, args, "cert_file");
    mqtt->key_file = read_file_key(reader, place, args, "key_file");
    if (arg(args, "cert_file")->present != arg(args, "key_file")->present)
        reader_fault(reader, place, "\"cert_file\" and \"key_file\" go together");
    bool any_tls = false;
    for (size_t i = 0; i < mqtt->broker_count; i++)
        any_tls |= mqtt->brokers[i].tls;
    if (!any_tls && (mqtt->ca_file || mqtt->cert_file))
        reader_fault(reader, AT(place, "url"), "certificates are given, but TLS needs mqtts://");
}

void read_mqtt(struct reader *reader, json_t *object)
{
    const struct place *place = AT(NULL, "mqtt");
    struct mqtt_config *mqtt = &reader->config->mqtt;
    AUTO_ARGS struct args args = {0};
    reader_section(reader, place, object, mqtt_keys, NULL, &args);
    read_brokers(reader, AT(place, "url"), arg(&args, "url")->json);

    mqtt->prefix = reader_text(&args, "prefix");
    if (!topic_usable(mqtt->prefix) || strchr("/$", mqtt->prefix[0]) ||
        mqtt->prefix[strlen(mqtt->prefix) - 1] == '/')
        reader_fault(reader, AT(place, "prefix"),
                     "must be a topic without '+' or '#', or '/' at either end");
    mqtt->client_id = reader_text(&args, "client_id");
    if (!mqtt->client_id)
        mqtt->client_id = xasprintf("%s-%s", mqtt->prefix, reader->config->name);
    for (char *c = mqtt->client_id; !arg(&args, "client_id")->given && *c; c++)
        *c = strchr("/. ", *c) ? '-' : *c;
    mqtt->username = reader_text(&args, "username");
    mqtt->keepalive_s = arg(&args, "keepalive_s")->number;
    mqtt->session_expiry_s = arg(&args, "session_expiry_s")->number;
    mqtt->few_subscriptions = arg(&args, "few_subscriptions")->number;
    read_password(reader, place, &args);
    read_tls(reader, place, &args);
}

bool topic_usable(const char *topic)
{
    for (const char *c = topic; *c; c++)
        if (*c == '+' || *c == '#' || (uint8_t)*c < ' ' || *c == 0x7f)
            return false;
    return *topic;
}

void free_mqtt(struct mqtt_config *mqtt)
{
    for (size_t i = 0; i < mqtt->broker_count; i++)
        free(mqtt->brokers[i].host);
    free(mqtt->brokers);
    free(mqtt->prefix);
    free(mqtt->client_id);
    free(mqtt->username);
    free(mqtt->password);
    free(mqtt->ca_file);
    free(mqtt->cert_file);
    free(mqtt->key_file);
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool config_same_connection(const struct config *a, const struct config *b)
{
    const struct mqtt_config *x = &a->mqtt, *y = &b->mqtt;
    bool same = x->broker_count == y->broker_count;
    for (size_t i = 0; same && i < x->broker_count; i++)
        same = same_text(x->brokers[i].host, y->brokers[i].host) &&
               x->brokers[i].port == y->brokers[i].port && x->brokers[i].tls == y->brokers[i].tls;
    return same && same_text(a->name, b->name) && same_text(x->prefix, y->prefix) &&
           same_text(x->client_id, y->client_id) && same_text(x->username, y->username) &&
           same_text(x->password, y->password) && same_text(x->ca_file, y->ca_file) &&
           same_text(x->cert_file, y->cert_file) && same_text(x->key_file, y->key_file) &&
           x->keepalive_s == y->keepalive_s && x->session_expiry_s == y->session_expiry_s;
}
