/* The brokers of the list, their failures, and what is known of our session at each. MQTT 3.1.1
 * sessions never expire, so a stale one has to be recognised from this side. */
#include "common/memory.h"
#include "daemon/broker/internal.h"
#include "daemon/log.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum { FIRST_RETRY_MS = 100, LAST_RETRY_MS = 5000 };

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static struct mqtt_config copy_config(const struct mqtt_config *config)
{
    struct mqtt_config copy = {
        .brokers = xmemdup(config->brokers, config->broker_count * sizeof *config->brokers),
        .broker_count = config->broker_count,
        .client_id = xstrdup(config->client_id),
        .username = xstrdup(config->username),
        .password = xstrdup(config->password),
        .ca_file = xstrdup(config->ca_file),
        .cert_file = xstrdup(config->cert_file),
        .key_file = xstrdup(config->key_file),
        .keepalive_s = config->keepalive_s,
        .session_expiry_s = config->session_expiry_s,
    };
    for (size_t i = 0; i < copy.broker_count; i++)
        copy.brokers[i].host = xstrdup(copy.brokers[i].host);
    return copy;
}

void sites_init(struct dial *dial, const struct mqtt_config *config,
                const struct broker_session *session)
{
    dial->config = copy_config(config);
    dial->sites = xcalloc(config->broker_count, sizeof *dial->sites);
    dial->seen_s = now_s();
    /* With several brokers, there is no telling which of them the last run used. */
    bool fresh = session->recently_connected && config->broker_count == 1;
    for (size_t i = 0; i < config->broker_count; i++) {
        const struct broker_address *address = &config->brokers[i];
        dial->sites[i].name = xasprintf(strchr(address->host, ':') ? "[%s]:%u%s" : "%s:%u%s",
                                        address->host, address->port, session->label ?: "");
        dial->sites[i].seen_s = fresh ? dial->seen_s : -INFINITY;
    }
}

void sites_clear(struct dial *dial)
{
    struct mqtt_config *config = &dial->config;
    for (size_t i = 0; i < config->broker_count; i++) {
        free(config->brokers[i].host);
        free(dial->sites[i].name);
    }
    void *owned[] = {config->brokers, config->client_id, config->username, config->password,
                     config->ca_file, config->cert_file, config->key_file, dial->sites};
    for (size_t i = 0; i < COUNT(owned); i++)
        free(owned[i]);
}

void sites_touch(struct dial *dial)
{
    dial->seen_s = dial->sites[dial->site].seen_s = now_s();
}

void sites_wiped(struct dial *dial)
{
    dial->sites[dial->site].follows = true;
    dial->seen_s = now_s();
}

/* Unless the session has come along, it stays behind where it was used, and grows old there. */
void sites_arrive(struct dial *dial, bool session_present)
{
    struct site *here = &dial->sites[dial->site];
    for (size_t i = 0; !(session_present && here->follows) && i < dial->config.broker_count; i++)
        dial->sites[i].follows &= isinf(dial->sites[i].seen_s) != 0;
    here->follows = true;
}

bool sites_expired(const struct dial *dial, bool here)
{
    const struct site *site = &dial->sites[dial->site];
    double seen_s = here && !site->follows ? site->seen_s : dial->seen_s;
    return now_s() - seen_s > dial->config.session_expiry_s;
}

void sites_log_failure(struct dial *dial, const char *why)
{
    struct site *site = &dial->sites[dial->site];
    size_t size = sizeof site->logged[0];
    if (!strncmp(site->logged[0], why, size - 1) || !strncmp(site->logged[1], why, size - 1))
        return;
    log_warning(NULL, "%s", why);
    memcpy(site->logged[1], site->logged[0], size);
    snprintf(site->logged[0], size, "%s", why);
    dial->connection_logged = false;
}

/* Each broker is tried once before the delay grows. */
unsigned sites_retry_delay_ms(const struct dial *dial)
{
    size_t laps = dial->failures / dial->config.broker_count;
    unsigned ms = laps < 6 ? FIRST_RETRY_MS << laps : LAST_RETRY_MS;
    ms /= dial->config.broker_count;
    return ms / 2 + arc4random_uniform(ms / 2 + 1);
}

void sites_next(struct dial *dial)
{
    dial->site = (dial->site + 1) % dial->config.broker_count;
}

void sites_forgive(struct dial *dial)
{
    dial->failures = 0;
    for (size_t i = 0; i < dial->config.broker_count; i++)
        memset(dial->sites[i].logged, 0, sizeof dial->sites[i].logged);
}
