#include "daemon/cli/asker.h"
#include "daemon/cli/cli.h"
#include "daemon/cli/scan.h"

#include <stdio.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    LOW_ADDRESSES = 32,
    FIRST_WAIT_MS = 100, /* for the likeliest addresses */
    LINE_WAIT_MS = 15,   /* for each of the others */
    NETWORK_WAIT_MS = 50,
    MARGIN_MS = 5, /* on top of a delay that was measured */
    LINGER_MS = 300,
};

/* One go through every speed and variant. */
static const struct pass {
    int first, last; /* addresses; 0 stands for the one that every display takes */
    enum { EVERY_WAY, FIRST_WAY, OTHER_WAYS } ways;
    bool patient; /* lingers for the protocol's whole timeout */
    const char *parity;
} passes[] = {
    {0, 1},
    {2, LOW_ADDRESSES, FIRST_WAY},
    {LOW_ADDRESSES + 1, INT16_MAX, FIRST_WAY},
    {0, 1, .patient = true},
    {2, INT16_MAX, OTHER_WAYS},
    {0, 1, .parity = "even"},
    {0, 1, .parity = "odd"},
};

struct search {
    const struct driver *driver;
    const struct scan_plan *plan;
    bool sets_line, networked;
    struct asker asker;
    json_t *setting; /* the entry being tried, but for its address */
    char *label;     /* the same in words */
    json_t *found;
};

static void ask_address(struct search *search, int address, int way, int wait_ms)
{
    AUTO_JSON json_t *entry = json_copy(search->setting);
    if (search->driver->bus)
        json_object_set_new(entry, "address",
                            json_integer(address ? address : search->plan->any_address));
    asker_ask(&search->asker, entry, way, wait_ms);
}

static void sweep(struct search *search, int first, int last, int way, int wait_ms, int linger_ms)
{
    bool bus = search->driver->bus, live = bus && isatty(STDERR_FILENO);
    size_t heard = search->asker.heard;
    fputs(search->label, stderr);
    if (bus && first)
        fprintf(stderr, ", addresses %d to %d", first, last);
    fprintf(stderr, way ? ", query %d: " : ": ", way + 1);
    for (int address = first; address <= (bus ? last : first) && !search->asker.failure;
         address++) {
        if (live)
            fprintf(stderr, "%3d\b\b\b", address);
        ask_address(search, address, way, wait_ms);
    }
    asker_settle(&search->asker, linger_ms);
    if (search->asker.answered)
        fputs("answered\n", stderr);
    else if (search->asker.failure)
        fprintf(stderr, "%s\n", search->asker.failure);
    else if (search->asker.heard > heard)
        fprintf(stderr, "%zu bytes came back, but no reply\n", search->asker.heard - heard);
    else
        fputs("nothing\n", stderr);
}

static bool answers(struct search *search, json_t *entry, int way)
{
    if (!asker_tune(&search->asker, entry))
        return false;
    search->asker.delay_ms = 0; /* a question by itself measures it best */
    asker_ask(&search->asker, entry, way, search->driver->timeout_ms);
    asker_settle(&search->asker, LINGER_MS);
    AUTO_JSON json_t *answered = search->asker.answered;
    search->asker.answered = NULL;
    return answered != NULL;
}

static int address_of(json_t *entry)
{
    return json_integer_value(json_object_get(entry, "address"));
}

static bool is_known(const struct search *search, json_t *entry)
{
    for (size_t i = 0; i < json_array_size(search->found); i++)
        if (address_of(json_array_get(search->found, i)) == address_of(entry))
            return true;
    return false;
}

/* Noise can pass for a reply, so it is asked again. The search goes without flow control, which an
 * unwired handshake would stop; the entry keeps that only if it must. */
static bool confirm(struct search *search, json_t *entry, int way)
{
    AUTO_JSON json_t *usual = json_copy(entry);
    json_object_del(usual, "flow");
    json_t *proven = answers(search, usual, way)   ? usual
                     : answers(search, entry, way) ? entry
                                                   : NULL;
    if (!proven)
        return false;
    json_array_append(search->found, proven);
    AUTO_FREE char *text = json_dumps(proven, 0);
    fprintf(stderr, "found %s\n", text);
    return true;
}

static bool is_broadcast(json_t *entry)
{
    struct config *config = asker_configure(entry);
    bool broadcast = config->targets[0].device->display.broadcast;
    config_free(config);
    return broadcast;
}

/* Takes what has answered. Returns whether that shows a bus, on which there may be more. */
static bool collect(struct search *search, int way)
{
    AUTO_JSON json_t *answered = search->asker.answered;
    search->asker.answered = NULL;
    size_t i;
    json_t *entry;
    json_array_foreach(answered, i, entry)
        if (address_of(entry) == search->plan->any_address && !is_broadcast(entry) &&
            confirm(search, entry, way))
            return false;
    json_array_foreach(answered, i, entry)
        if (address_of(entry) != search->plan->any_address && !is_known(search, entry))
            confirm(search, entry, way);
    return answered && search->driver->bus;
}

/* The speed is right, and it is known how soon a reply begins. */
static void list_bus(struct search *search, int way)
{
    int last = search->plan->last_address, low = MIN(LOW_ADDRESSES, last);
    int wait_ms = MAX(search->asker.delay_ms * 5 / 4 + MARGIN_MS, LINE_WAIT_MS);
    int hasty_ms = MIN(wait_ms, NETWORK_WAIT_MS), linger_ms = LINGER_MS + wait_ms;
    for (int i = 0; i < search->plan->ways; i++) {
        sweep(search, 1, low, i, hasty_ms, linger_ms);
        collect(search, i);
    }
    sweep(search, low + 1, last, way, hasty_ms, linger_ms);
    collect(search, way);
    /* A slow display's reply may have met a later question. */
    if (json_array_size(search->found) == 0 && hasty_ms < wait_ms) {
        sweep(search, 1, last, way, wait_ms, linger_ms);
        collect(search, way);
    }
}

static void try_setting(struct search *search, const struct pass *pass)
{
    int wait_ms = !pass->first ? FIRST_WAIT_MS : search->networked ? NETWORK_WAIT_MS : LINE_WAIT_MS;
    int linger_ms = pass->patient ? (int)search->driver->timeout_ms : LINGER_MS;
    int last = MIN(pass->last, search->plan->last_address);
    int ways = pass->ways == FIRST_WAY ? 1 : search->plan->ways;
    for (int way = pass->ways == OTHER_WAYS; way < ways && !json_array_size(search->found); way++) {
        sweep(search, pass->first, last, way, wait_ms, linger_ms);
        if (collect(search, way))
            list_bus(search, way);
    }
}

/* `variant` may be NULL. */
static void choose_setting(struct search *search, json_t *keys, uint32_t baud, const char *parity,
                           const char *variant)
{
    json_decref(search->setting);
    search->setting = json_copy(keys);
    AUTO_BUF struct buf label = {0};
    if (search->sets_line) {
        buf_printf(&label, "%u baud", baud);
        json_object_set_new(search->setting, "baud", json_integer(baud));
        if (search->driver->flow != FLOW_NONE)
            json_object_set_new(search->setting, "flow", json_string("none"));
    } else {
        buf_add_string(&label, json_string_value(json_object_get(keys, "link")));
    }
    AUTO_JSON json_t *more = json_loads(variant ? variant : "{}", 0, NULL);
    if (parity)
        json_object_set_new(more, "parity", json_string(parity));
    const char *key;
    json_t *value;
    json_object_foreach(more, key, value)
        buf_printf(&label, ", %s %s", key, json_string_value(value));
    json_object_update(search->setting, more);
    free(search->label);
    search->label = buf_take(&label);
}

static void run_pass(struct search *search, json_t *keys, const struct pass *pass)
{
    static const char *const no_choice[] = {NULL, NULL};
    bool raw = search->networked && !search->sets_line;
    const char *const *variants = raw ? search->plan->tcp_variants : search->plan->line_variants;
    variants = variants ? variants : no_choice;
    for (size_t b = 0; search->plan->bauds[b] && (b == 0 || search->sets_line); b++) {
        for (size_t v = 0; (v == 0 || variants[v]) && !json_array_size(search->found); v++) {
            choose_setting(search, keys, search->plan->bauds[b], pass->parity, variants[v]);
            if (asker_tune(&search->asker, search->setting))
                try_setting(search, pass);
            else
                fprintf(stderr, "%s: %s\n", search->label, search->asker.failure);
            /* What one variant sent may have left the other end in the middle of a packet. */
            if (raw && variants[1])
                asker_hang_up(&search->asker);
        }
    }
}

bool scan_link(const struct driver *driver, json_t *keys, json_t *found)
{
    struct config *config = asker_configure(keys);
    if (!config)
        return false;
    const struct link_config *link = config->links[0];
    struct search search = {
        .driver = driver,
        .plan = scan_plan_of(driver),
        .sets_line = link->rfc2217 || (!link->port && !link->i2c_address),
        .networked = link->port != 0,
        .found = found,
    };
    config_free(config);

    bool usable = asker_tune(&search.asker, keys);
    if (!usable)
        cli_fail("%s", search.asker.failure);
    for (const struct pass *pass = passes; usable && pass < passes + COUNT(passes); pass++)
        if ((driver->bus || !pass->first) && (search.sets_line || !pass->parity))
            run_pass(&search, keys, pass);
    asker_free(&search.asker);
    json_decref(search.setting);
    free(search.label);
    return usable;
}
