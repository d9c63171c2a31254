#include "daemon/cli/scan.h"

#include "daemon/cli/cli.h"
#include "daemon/log.h"
#include "daemon/loop.h"

#include <stdio.h>
#include <string.h>

/* For a display that cannot tell its size, so that the entry is whole. */
enum { GUESSED_WIDTH = 64, GUESSED_HEIGHT = 32 };

static bool needs_size(const struct driver *driver)
{
    return !driver->reports_size && !driver->width;
}

/* By address, where each has its own; else in the order found. */
static json_t *name_entries(const struct driver *driver, json_t *found)
{
    json_t *devices = json_object(), *entry;
    size_t i;
    json_array_foreach(found, i, entry) {
        json_int_t number = json_integer_value(json_object_get(entry, "address"));
        if (number == scan_plan_of(driver)->any_address)
            json_object_del(entry, "address");
        if (!json_object_get(entry, "address"))
            number = (json_int_t)i + 1;
        AUTO_FREE char *name = xasprintf("%s-%lld", driver->name, number);
        json_object_set(devices, name, entry);
    }
    return devices;
}

static void print_entries(json_t *devices, bool as_json)
{
    if (as_json) {
        AUTO_JSON json_t *root = json_pack("{s:O}", "devices", devices);
        json_dumpf(root, stdout, JSON_INDENT(2));
        putchar('\n');
        return;
    }
    size_t left = json_object_size(devices);
    const char *name;
    json_t *entry;
    json_object_foreach(devices, name, entry) {
        AUTO_FREE char *text = json_dumps(entry, 0);
        printf("\"%s\": %s%s\n", name, text, --left ? "," : "");
    }
}

static bool search(const struct driver *driver, const char *link, json_t *found)
{
    AUTO_JSON json_t *keys = json_pack("{s:s, s:s}", "protocol", driver->name, "link", link);
    if (!keys) {
        cli_fail("the link is not UTF-8");
        return false;
    }
    if (needs_size(driver)) {
        json_object_set_new(keys, "width", json_integer(GUESSED_WIDTH));
        json_object_set_new(keys, "height", json_integer(GUESSED_HEIGHT));
    }
    if (strncmp(link, "udp://", 6) != 0)
        return scan_link(driver, keys, found);
    if (scan_plan_of(driver)->call)
        return scan_call(driver, link + 6, keys, found);
    cli_fail("a %s display cannot be called by UDP", driver->name);
    return false;
}

int cli_scan(const struct invocation *invocation)
{
    if (!invocation->protocol) {
        cli_fail("scan needs --protocol, since one protocol's query may be another's command");
        return EXIT_USAGE;
    }
    const struct driver *driver = cli_driver(invocation->protocol);
    if (invocation->debug)
        log_set_level(LOG_DEBUG);
    AUTO_JSON json_t *found = json_array();
    bool asked = driver && search(driver, invocation->operands[0], found);
    loop_free();
    if (!asked)
        return EXIT_FAILURE;

    AUTO_JSON json_t *devices = name_entries(driver, found);
    print_entries(devices, invocation->json);
    fflush(stdout);
    if (json_object_size(devices) == 0)
        return cli_fail("no display was found. %s", scan_plan_of(driver)->advice);
    if (needs_size(driver))
        fputs("The display cannot tell its size: correct \"width\" and \"height\".\n", stderr);
    return EXIT_SUCCESS;
}
