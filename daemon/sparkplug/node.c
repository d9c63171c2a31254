#include "daemon/sparkplug/node.h"

#include "daemon/log.h"
#include "daemon/screens/screens.h"
#include "daemon/sparkplug/commands.h"
#include "daemon/sparkplug/herald.h"

struct node {
    const struct parts *parts;
    struct uplink *uplink; /* NULL until a node is first configured */
    struct herald herald;
    struct field_listener field_listener;
    struct device_listener device_listener;
    struct screen_listener screen_listener;
    struct log_ration refusals;
};

/* NULL without a node, and in the middle of a reload. */
static struct subject *subject_of(const struct node *node, const struct target_config *target)
{
    const struct roster *roster = &node->herald.roster;
    return target->config == roster->config ? roster->items[target->index] : NULL;
}

/* At once, so that a value which lasts for one step is not passed over. */
static void on_settled(void *context)
{
    herald_send_now(&((struct node *)context)->herald);
}

static void on_began(void *context)
{
    herald_begin(&((struct node *)context)->herald);
}

static void on_drained(void *context)
{
    herald_send_soon(&((struct node *)context)->herald);
}

static void on_field(void *context, const struct field_config *field, unsigned news,
                     enum origin origin UNUSED)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, field->owner);
    if (!subject || !(news & (FIELD_CHANGED | FIELD_STARTED_OR_STOPPED)))
        return;
    samples_note_field(subject, field);
    herald_enqueue(&node->herald, subject, OF_FIELD);
}

static void on_event(void *context, const struct target_config *device, const char *type,
                     json_t *event)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, device);
    enum sample_kind kind = subject ? samples_note_event(subject, type, event) : 0;
    if (!kind)
        return;
    fields_begin(node->parts->fields);
    subject->to_repeat |= kind;
    herald_enqueue(&node->herald, subject, 0);
    fields_end(node->parts->fields);
}

static void on_screen(void *context, const struct target_config *device,
                      enum screen_news news UNUSED)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, device);
    if (subject)
        herald_stir_health(&node->herald, subject);
}

static void on_device(void *context, struct device *device, enum device_news news)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, device->target);
    on_screen(node, device->target, SCREEN_COUNTED);
    if (subject && news == NEWS_PRESENCE) {
        herald_enqueue(&node->herald, subject, 0);
        herald_send_soon(&node->herald);
    }
}

static bool obey(struct node *node, const struct broker_message *message, struct fault *fault)
{
    AUTO_ARENA struct arena arena = {0};
    const Spb__Payload *payload = wire_unpack(&arena, message->payload, message->size, fault);
    if (!payload)
        return false;
    const char *device;
    if (wire_read_topic(message->topic, &device) == NCMD) {
        if (!command_asks_rebirth(payload, fault))
            return false;
        herald_rebirth(&node->herald);
        return true;
    }
    const struct target_config *target = config_need(node->parts->config, device, fault);
    if (!target)
        return false;
    struct subject *subject = subject_of(node, target);
    fields_begin(node->parts->fields);
    bool good = command_write(node->parts, subject, payload, fault);
    herald_enqueue(&node->herald, subject, 0);
    fields_end(node->parts->fields);
    return good;
}

static void on_command(void *context, const struct broker_message *message)
{
    struct node *node = context;
    struct fault fault;
    if (!obey(node, message, &fault))
        log_rationed(&node->refusals, "refused %.200s: %s", message->topic, fault.message);
}

void node_configure(struct node *node)
{
    static const struct uplink_handlers handlers = {on_began, on_drained, on_command};
    const struct config *config = node->parts->config, *before = node->herald.roster.config;
    if (!node->uplink && !(config->sparkplug && wire_load()))
        return;
    if (!node->uplink)
        node->uplink = node->herald.uplink = uplink_new(node->parts, &handlers, node);
    herald_configure(&node->herald);
    uplink_configure(node->uplink, before);
}

bool node_take_leave(struct node *node)
{
    return !node->uplink || node->parts->phase != STOPPING || uplink_end(node->uplink);
}

struct node *node_new(const struct parts *parts)
{
    struct node *node = xmalloc(sizeof *node);
    *node = (struct node){
        .parts = parts,
        .field_listener = {.changed = on_field, .settled = on_settled, .context = node},
        .device_listener = {.changed = on_device, .context = node},
        .screen_listener = {.changed = on_screen, .event = on_event, .context = node},
    };
    herald_init(&node->herald, parts);
    fields_listen(parts->fields, &node->field_listener);
    devices_listen(parts->devices, &node->device_listener);
    screens_listen(parts->screens, &node->screen_listener);
    return node;
}

void node_free(struct node *node)
{
    uplink_free(node->uplink);
    herald_clear(&node->herald);
    free(node);
}
