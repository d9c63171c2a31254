#include "daemon/topics/wide.h"

#include <string.h>

#define NOTES "filters"

static const char *const covered[] = {"cmd", "set/#"};

struct wide {
    struct topics *topics;
    struct subscription *covers[COUNT(covered)];
    struct broker_listener listener;
};

/* Every run subscribes to these again, or forgets them as it removes the name. */
static bool is_usual(const struct topics *topics, const char *filter)
{
    const char *rest = topics_rest(topics, filter);
    if (rest && strcmp(rest, "bridge/+/released") == 0)
        return true;
    return topics_target(topics, filter, &rest) && strcmp(rest, "set/#") == 0;
}

static void on_holding(void *context, const char *filter, bool held)
{
    const struct topics *topics = ((struct wide *)context)->topics;
    json_t *notes = store_notes(topics->parts->store, NOTES);
    if (held == !!json_object_get(notes, filter) || (held && is_usual(topics, filter)))
        return;
    if (held)
        json_object_set_new(notes, filter, json_true());
    else
        json_object_del(notes, filter);
    store_notes_changed(topics->parts->store, SAVE_SOON);
}

static void leave_to_each_name(void *context UNUSED, const struct broker_message *message UNUSED)
{
}

void wide_configure(struct wide *wide)
{
    const struct parts *parts = wide->topics->parts;
    for (size_t i = 0; i < COUNT(covered); i++) {
        AUTO_FREE char *filter = xasprintf("%s/+/%s", wide->topics->prefix, covered[i]);
        subscription_free(wide->covers[i]);
        wide->covers[i] = parts->config->mqtt.few_subscriptions
                              ? subscription_new(parts->broker, filter, 2, leave_to_each_name, NULL)
                              : NULL;
    }
}

struct wide *wide_new(struct topics *topics)
{
    struct wide *wide = xmalloc(sizeof *wide);
    *wide = (struct wide){topics, .listener = {.holding = on_holding, .context = wide}};
    broker_listen(topics->parts->broker, &wide->listener);
    const char *filter;
    json_t *value;
    json_object_foreach(store_notes(topics->parts->store, NOTES), filter, value)
        broker_forget(topics->parts->broker, filter);
    return wide;
}

void wide_free(struct wide *wide)
{
    for (size_t i = 0; i < COUNT(covered); i++)
        subscription_free(wide->covers[i]);
    free(wide);
}
