/* The public JSONPath compliance suite: each selector is refused as `check` would, with its column,
 * or gives the suite's last match. */
#include "common/json_loose.h"
#include "config/config.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { SKIPPED = 77, LEAST_TAKEN = 200 };

static void keep_complaint(void *complaints, const char *text)
{
    buf_add_string(complaints, text);
}

static struct config *configure(json_t *selector, struct buf *complaints)
{
    AUTO_JSON json_t *json = json_pack("{s:{s:{s:s, s:s, s:{s:{s:s, s:{s:s, s:O}}}}}}", "devices",
                                       "d", "protocol", "gtt", "link", "/none", "fields", "f",
                                       "type", "text", "source", "topic", "t", "path", selector);
    AUTO_FREE char *text = json_dumps(json, 0);
    return config_parse("suite", text, strlen(text), keep_complaint, complaints);
}

static bool ends_in(json_t *matches, json_t *found)
{
    size_t count = json_array_size(matches);
    return count ? json_equal(json_array_get(matches, count - 1), found) : matches && !found;
}

static bool finds_last_match(const struct config *config, json_t *test)
{
    struct fault fault;
    json_t *given = json_object_get(test, "document"), *order;
    AUTO_FREE char *text = json_dumps(given, JSON_ENSURE_ASCII);
    AUTO_JSON json_t *document = text ? json_loose_parse(text, &fault) : json_incref(given);
    json_t *found = source_select(config_find_field(config->targets, "f", NULL)->source, document);
    size_t i;
    json_array_foreach(json_object_get(test, "results"), i, order)
        if (ends_in(order, found))
            return true;
    return ends_in(json_object_get(test, "result"), found);
}

static bool passes(json_t *test, size_t *taken)
{
    AUTO_BUF struct buf complaints = {0};
    struct config *config = configure(json_object_get(test, "selector"), &complaints);
    bool valid = !json_is_true(json_object_get(test, "invalid_selector"));
    const char *said = buf_text(&complaints);
    bool good = config  ? valid && finds_last_match(config, test)
                : valid ? strstr(said, "column ") && strstr(said, "not supported")
                        : strstr(said, "column ") || strstr(said, "NUL");
    if (!good)
        printf("failed: %s %s\n", json_string_value(json_object_get(test, "name")), said);
    *taken += config != NULL;
    config_free(config);
    return good;
}

int main(int count UNUSED, char **arguments)
{
    const char *folder = getenv("SIGNBRIDGE_VECTORS");
    AUTO_FREE char *path = xasprintf("%s/jsonpath.json", folder ? folder : arguments[1]);
    if (access(path, F_OK) != 0)
        return SKIPPED;
    AUTO_JSON json_t *suite = json_load_file(path, JSON_ALLOW_NUL, NULL);
    size_t i, taken = 0, failures = 0;
    json_t *test;
    json_array_foreach(json_object_get(suite, "tests"), i, test)
        failures += !passes(test, &taken);
    printf("%zu selectors, %zu taken, %zu failed\n", i, taken, failures);
    return failures || taken < LEAST_TAKEN;
}
