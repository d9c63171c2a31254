/* Every name but a field's has a space in it, which a field's cannot have. */
#include "daemon/sparkplug/samples.h"

#include "daemon/screens/screens.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

static const struct {
    const char *type, *folder;
    struct member {
        const char *key, *name;
        enum datatype type;
    } members[6];
} events[EVENT_KINDS] = {
    [TOUCH_EVENT] = {"touch",
                     "Last Touch/",
                     {{"action", "Action", TYPE_STRING},
                      {"button", "Button", TYPE_STRING},
                      {"index", "Index", TYPE_INT64},
                      {"x", "X", TYPE_INT64},
                      {"y", "Y", TYPE_INT64}}},
    [KEY_EVENT] = {"key",
                   "Last Key/",
                   {{"action", "Action", TYPE_STRING}, {"code", "Code", TYPE_INT64}}},
};

struct listing {
    struct buf samples;
    size_t place;          /* of the next */
    enum sample_kind kind; /* of those that are being added */
    const char *stem;      /* of their names */
};

static void add(struct listing *listing, const char *name, struct sample sample)
{
    snprintf(sample.name, sizeof sample.name, "%s%s", listing->stem, name);
    sample.place = listing->place++;
    sample.kind = listing->kind;
    buf_add(&listing->samples, &sample, sizeof sample);
}

static void add_number(struct listing *listing, const char *name, enum datatype type, double number)
{
    add(listing, name, (struct sample){.type = type, .known = true, .number = number});
}

static void add_json(struct listing *listing, const char *name, enum datatype type, json_t *json)
{
    add(listing, name,
        (struct sample){.type = type,
                        .known = type == TYPE_STRING ? json_is_string(json) : json_is_number(json),
                        .number = json_number_value(json),
                        .text = json_string_value(json)});
}

static void turn_to(struct listing *listing, enum sample_kind kind, const char *stem)
{
    listing->kind = kind;
    listing->stem = stem;
}

static void add_field(struct listing *listing, const struct fields *fields,
                      const struct field_config *field)
{
    static const enum datatype types[] = {
        [FIELD_TEXT] = TYPE_STRING,   [FIELD_NUMBER] = TYPE_DOUBLE, [FIELD_SWITCH] = TYPE_BOOLEAN,
        [FIELD_CHOICE] = TYPE_STRING, [FIELD_TIMER] = TYPE_DOUBLE,
    };
    const struct field_value value = field_now(fields, field);
    struct sample sample = {.type = types[field->type],
                            .known = value.known,
                            .number = value.number,
                            .text = value.text,
                            .field = field};
    if (field->type == FIELD_CHOICE)
        sample.text = json_string_value(json_array_get(field->options, value.number));
    if (field->type == FIELD_TIMER)
        sample.number = timer_shown(field, value.number);
    turn_to(listing, OF_FIELD, field->name);
    add(listing, "", sample);
    if (field->type == FIELD_TIMER)
        add(listing, " running",
            (struct sample){.type = TYPE_BOOLEAN,
                            .known = true,
                            .number = field_is_running(fields, field),
                            .field = field,
                            .running = true});
}

static void add_health(struct listing *listing, const struct parts *parts,
                       const struct device *device)
{
    json_t *info = device->display.info;
    turn_to(listing, OF_HEALTH, "Display Health/");
    add_number(listing, "Synced", TYPE_BOOLEAN, screen_synced(parts->screens, device->target));
    add_number(listing, "Errors", TYPE_INT64, device->counters.errors);
    add_number(listing, "Timeouts", TYPE_INT64, device->counters.timeouts);
    add_number(listing, "Restarts", TYPE_INT64, device->counters.restarts);
    add_json(listing, "Last Error", TYPE_STRING, json_object_get(device->last_error, "message"));
    add_json(listing, "Model", TYPE_STRING, json_object_get(info, "model"));
    add_json(listing, "Firmware", TYPE_STRING, json_object_get(info, "firmware"));
}

static bool raises(const struct driver *driver, const char *type)
{
    for (const char *const *each = driver->events; each && *each; each++)
        if (strcmp(*each, type) == 0)
            return true;
    return false;
}

/* The count comes last, so that whatever a host does on it finds the rest in place. */
static void add_event(struct listing *listing, size_t kind, const struct last_event *last)
{
    turn_to(listing, 1 << kind, events[kind].folder);
    for (const struct member *member = events[kind].members; member->key; member++)
        add_json(listing, member->name, member->type, json_object_get(last->event, member->key));
    add_number(listing, "Presses", TYPE_INT64, last->presses);
}

static void add_node(struct listing *listing, const struct parts *parts, uint8_t bd_seq)
{
    turn_to(listing, OF_SESSION, "");
    add_number(listing, BD_SEQ_METRIC, TYPE_INT64, bd_seq);
    add_number(listing, REBIRTH_METRIC, TYPE_BOOLEAN, false);
    turn_to(listing, OF_HEALTH, "Node Info/");
    add(listing, "Version",
        (struct sample){.type = TYPE_STRING, .known = true, .text = SIGNBRIDGE_VERSION});
    add_number(listing, "Displays", TYPE_INT64, parts->config->device_count);
    add_number(listing, "Displays Online", TYPE_INT64, devices_online_count(parts->devices));
}

struct sample *samples_of(const struct parts *parts, const struct subject *subject, uint8_t bd_seq,
                          bool all, size_t *count)
{
    const struct target_config *target = subject->target;
    const struct device *device = target ? devices_get(parts->devices, target) : NULL;
    struct listing listing = {0};
    if (!target)
        add_node(&listing, parts, bd_seq);
    for (size_t i = 0; target && i < target->field_count; i++) {
        if (all || (i >= subject->stirred_from && i < subject->stirred_to))
            add_field(&listing, parts->fields, &target->fields[i]);
        else
            listing.place += target->fields[i].type == FIELD_TIMER ? 2 : 1;
    }
    if (device)
        add_health(&listing, parts, device);
    for (size_t kind = 0; device && kind < EVENT_KINDS; kind++)
        if (raises(device->display.driver, events[kind].type))
            add_event(&listing, kind, &subject->last[kind]);
    *count = listing.samples.size / sizeof(struct sample);
    return (struct sample *)listing.samples.bytes;
}

void samples_note_field(struct subject *subject, const struct field_config *field)
{
    uint32_t place = field - subject->target->fields;
    subject->stirred_from = subject->stirred_to ? MIN(subject->stirred_from, place) : place;
    subject->stirred_to = MAX(subject->stirred_to, place + 1);
}

enum sample_kind samples_note_event(struct subject *subject, const char *type, json_t *event)
{
    const char *action = json_string_value(json_object_get(event, "action"));
    for (size_t kind = 0; kind < EVENT_KINDS; kind++) {
        if (strcmp(type, events[kind].type) != 0 || !action || strcmp(action, "move") == 0)
            continue;
        struct last_event *last = &subject->last[kind];
        json_decref(last->event);
        last->event = json_copy(event);
        last->presses += strcmp(action, "press") == 0;
        return 1 << kind;
    }
    return 0;
}

uint64_t sample_digest(const struct sample *sample)
{
    if (!sample->known)
        return DIGEST_UNKNOWN;
    uint64_t digest = sample->text ? hash_bytes(sample->text, strlen(sample->text))
                                   : hash_bytes(&sample->number, sizeof sample->number);
    return MAX(digest, DIGEST_UNKNOWN + 1);
}

static bool is_writable(const struct sample *sample)
{
    const struct field_change change = {sample->field, sample->running ? FIELD_START : FIELD_SET};
    struct fault fault;
    return sample->field ? field_allows(&change, &fault)
                         : strcmp(sample->name, REBIRTH_METRIC) == 0;
}

/* No quality means good, but some hosts keep the last one until they get another. */
void sample_add(struct arena *arena, Spb__Payload *payload, const struct sample *sample,
                const uint64_t *before)
{
    Spb__Metric *metric = wire_add(arena, payload, sample->name, sample->type);
    if (sample->known)
        metric_set(metric, sample->number, sample->text);
    else
        metric->has_is_null = metric->is_null = true;
    if (sample->field && (!sample->known || (before && *before <= DIGEST_UNKNOWN)))
        metric_add_property(arena, metric, QUALITY_PROPERTY, TYPE_INT32,
                            sample->known ? QUALITY_GOOD : QUALITY_BAD);
    if (!before && !is_writable(sample))
        metric_add_property(arena, metric, "readOnly", TYPE_BOOLEAN, true);
}
