#include "config/keys.h"
#include "config/reader.h"

#include <ctype.h>
#include <string.h>

const struct param sparkplug_keys[] = {
    TEXT("group", .min = 1, .max = 128, .help = "the group id"),
    TEXT("node", .optional = true, .min = 1, .max = 128,
         .help = "the edge node id; default the bridge's name"),
    TEXT("primary_host", .optional = true, .min = 1, .max = 128,
         .help = "the id of a host to wait for"),
    TEXT("client_id", .optional = true, .min = 1, .max = 128,
         .help = "for the node's own connection"),
    {0},
};

static char *read_id(struct reader *reader, const struct place *place, const struct args *args,
                     const char *key)
{
    char *id = reader_text(args, key);
    if (id && (!topic_usable(id) || strchr(id, '/')))
        reader_fault(reader, AT(place, key),
                     "must not contain '/', '+', '#' or control characters");
    return id;
}

void read_sparkplug(struct reader *reader, json_t *object)
{
    struct config *config = reader->config;
    const struct place *place = AT(NULL, "sparkplug");
    AUTO_ARGS struct args args = {0};
    if (!object || !reader_section(reader, place, object, sparkplug_keys, NULL, &args))
        return;
    struct sparkplug_config *sparkplug = config->sparkplug = xmalloc(sizeof *sparkplug);
    *sparkplug = (struct sparkplug_config){
        .group = read_id(reader, place, &args, "group"),
        .node = read_id(reader, place, &args, "node") ?: xstrdup(config->name),
        .primary_host = read_id(reader, place, &args, "primary_host"),
        .client_id =
            reader_text(&args, "client_id") ?: xasprintf("%s-sparkplug", config->mqtt.client_id),
    };
    if (strcmp(arg(&args, "group")->text, "STATE") == 0)
        reader_fault(reader, AT(place, "group"), "\"STATE\" is reserved for hosts");
    if (strcmp(sparkplug->client_id, config->mqtt.client_id) == 0)
        reader_fault(reader, AT(place, "client_id"),
                     "must differ from that of \"mqtt\", as the node has a connection of its own");
}

static void check_case(struct reader *reader, json_t *seen, const char *name)
{
    AUTO_FREE char *lower = xstrdup(name);
    for (char *c = lower; *c; c++)
        *c = tolower((uint8_t)*c);
    const char *twin = json_string_value(json_object_get(seen, lower));
    if (twin)
        reader_warn(reader, AT(NULL, "sparkplug"),
                    "some hosts cannot tell \"%s\" from \"%s\", which differ only in case", name,
                    twin);
    json_object_set_new(seen, lower, json_string(name));
}

void check_sparkplug_names(struct reader *reader)
{
    const struct config *config = reader->config;
    AUTO_JSON json_t *devices = json_object();
    for (size_t i = 0; config->sparkplug && i < config->target_count; i++) {
        const struct target_config *target = &config->targets[i];
        AUTO_JSON json_t *metrics = json_object();
        check_case(reader, devices, target->name);
        for (size_t j = 0; j < target->field_count; j++)
            check_case(reader, metrics, target->fields[j].name);
    }
}

struct metric_address *read_metric_address(struct reader *reader, const struct place *place,
                                           const struct args *args)
{
    AUTO_FREE char *path = reader_text(args, "sparkplug");
    if (!path)
        return NULL;
    bool usable = topic_usable(path);
    char *rest = path;
    const char *group = strsep(&rest, "/"), *node = strsep(&rest, "/");
    const char *device = strsep(&rest, "/");
    if (!usable || !*group || !node || !*node || (device && !*device) || rest ||
        strcmp(group, SPARKPLUG_NAMESPACE) == 0) {
        reader_fault(reader, place, "must be GROUP/NODE or GROUP/NODE/DEVICE, without wildcards");
        return NULL;
    }
    const struct sparkplug_config *own = reader->config->sparkplug;
    if (own && strcmp(own->group, group) == 0 && strcmp(own->node, node) == 0)
        reader_fault(reader, place,
                     "that is this bridge's own node; compute the field by \"value\"");
    struct metric_address *metric = xmalloc(sizeof *metric);
    const struct value *rebirth = arg(args, "rebirth");
    *metric =
        (struct metric_address){xstrdup(group), xstrdup(node), xstrdup(device ? device : ""),
                                reader_text(args, "metric"), !rebirth->present || rebirth->number};
    return metric;
}

void sparkplug_config_free(struct sparkplug_config *sparkplug)
{
    if (!sparkplug)
        return;
    free(sparkplug->group);
    free(sparkplug->node);
    free(sparkplug->primary_host);
    free(sparkplug->client_id);
    free(sparkplug);
}

void metric_address_free(struct metric_address *metric)
{
    if (!metric)
        return;
    free(metric->group);
    free(metric->node);
    free(metric->device);
    free(metric->name);
    free(metric);
}

bool config_same_node(const struct config *a, const struct config *b)
{
    const struct sparkplug_config *x = a->sparkplug, *y = b->sparkplug;
    return x && y && config_same_connection(a, b) && strcmp(x->group, y->group) == 0 &&
           strcmp(x->node, y->node) == 0 && strcmp(x->client_id, y->client_id) == 0 &&
           strcmp(x->primary_host ?: "", y->primary_host ?: "") == 0;
}
