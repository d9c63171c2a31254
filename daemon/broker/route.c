#include "daemon/broker/route.h"

#include "common/memory.h"
#include "transports/lookup.h"

struct search {
    struct broker_address address;
    char *ca_file, *cert_file, *key_file;
    void (*found)(void *context, const struct broker_route *route);
    struct broker_route route;
};

/* The files are read for every attempt, so that renewed certificates need no restart. */
static void run_search(void *data)
{
    struct search *search = data;
    struct broker_route *route = &search->route;
    if (search->address.tls) {
        route->tls = tls_load(search->ca_file, search->cert_file, search->key_file, route->why);
        if (!route->tls)
            return;
    }
    route->addresses =
        lookup_name(search->address.host, search->address.port, route->why, sizeof route->why);
}

static void on_searched(void *data, void *context)
{
    struct search *search = data;
    search->found(context, &search->route);
    search->route = (struct broker_route){0};
}

static void search_free(void *data)
{
    struct search *search = data;
    route_clear(&search->route);
    free(search->address.host);
    free(search->ca_file);
    free(search->cert_file);
    free(search->key_file);
    free(search);
}

bool route_find_at_once(const struct broker_address *address, struct broker_route *route)
{
    *route = (struct broker_route){0};
    if (!address->tls)
        route->addresses = lookup_numeric(address->host, address->port);
    return route->addresses != NULL;
}

struct offload *route_find(struct event_base *base, const struct mqtt_config *config,
                           const struct broker_address *address,
                           void (*found)(void *context, const struct broker_route *route),
                           void *context)
{
    static const struct offload_type offload = {run_search, on_searched, search_free};

    struct search *search = xmalloc(sizeof *search);
    *search = (struct search){
        .address = {xstrdup(address->host), address->port, address->tls},
        .ca_file = xstrdup(config->ca_file),
        .cert_file = xstrdup(config->cert_file),
        .key_file = xstrdup(config->key_file),
        .found = found,
    };
    return offload_start(base, &offload, search, context);
}

void route_clear(struct broker_route *route)
{
    if (route->addresses)
        freeaddrinfo(route->addresses);
    SSL_CTX_free(route->tls);
    route->addresses = NULL;
    route->tls = NULL;
}
