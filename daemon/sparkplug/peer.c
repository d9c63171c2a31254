#include "daemon/sparkplug/peer.h"

#include "daemon/log.h"

#include <string.h>

enum { DEEPEST_TEMPLATE = 8 };

/* One message, and the tags of the device that it is about. */
struct hearing {
    struct arena arena;
    const char *topic;
    bool birth;
    struct tags tags;
};

static void forget_session(struct peer *peer)
{
    peer->born = false;
    peer->next_seq = -1;
    json_decref(peer->bd_seq);
    peer->bd_seq = NULL;
}

static void forget_all(struct peer *peer)
{
    forget_session(peer);
    tags_forget(peer->tags);
}

static struct tag *find(const struct hearing *hearing, const Spb__Metric *metric,
                        const struct tag *folder)
{
    if (metric->name && *metric->name) {
        AUTO_FREE char *path = folder ? xasprintf("%s/%s", folder->name, metric->name) : NULL;
        return tags_find(hearing->tags, hearing->tags.first->device, path ? path : metric->name);
    }
    for (struct tag *tag = hearing->tags.first; metric->has_alias && tag < hearing->tags.end; tag++)
        if (tag->has_alias && tag->alias == metric->alias)
            return tag;
    return NULL;
}

static void spoil_members(const struct hearing *hearing, struct tag *folder)
{
    size_t size = strlen(folder->name);
    for (struct tag *tag = folder;
         tag < hearing->tags.end && !strncmp(tag->name, folder->name, size); tag++)
        if (tag->name[size] == '/')
            tag_tell(tag, json_null());
}

static void take_value(struct tag *tag, const Spb__Metric *metric)
{
    struct fault fault;
    json_t *value =
        metric_is_unknown(metric) ? json_null() : metric_value(metric, tag->type, &fault);
    if (!value)
        tag_complain(tag, fault.message);
    tag_tell(tag, value ? value : json_null());
}

static void hear_metrics(struct hearing *hearing, Spb__Metric *const *metrics, size_t count,
                         const struct tag *folder, int depth);

static void hear_template(struct hearing *hearing, struct tag *tag, const Spb__Metric *metric,
                          int depth)
{
    const Spb__Template *template =
        depth < DEEPEST_TEMPLATE ? metric_unpack_template(&hearing->arena, metric) : NULL;
    if (template)
        hear_metrics(hearing, template->metrics, template->n_metrics, tag, depth + 1);
    if (!template || metric_is_unknown(metric))
        spoil_members(hearing, tag);
}

static void hear_metrics(struct hearing *hearing, Spb__Metric *const *metrics, size_t count,
                         const struct tag *folder, int depth)
{
    for (size_t i = 0; i < count; i++) {
        const Spb__Metric *metric = metrics[i];
        struct tag *tag = find(hearing, metric, folder);
        if (tag && hearing->birth) {
            tag->described = true;
            tag->has_alias = metric->has_alias;
            tag->alias = metric->alias;
            tag->type = metric->datatype;
        }
        if (!tag || metric->is_historical)
            continue;
        if (metric->has_template_value)
            hear_template(hearing, tag, metric, depth);
        else if (tag->type == TYPE_TEMPLATE && metric_is_unknown(metric))
            spoil_members(hearing, tag);
        if (metric_has_value(metric) || metric_is_unknown(metric))
            take_value(tag, metric);
    }
}

static void hear_values(struct peer *peer, struct hearing *hearing, const Spb__Payload *payload)
{
    peer->wants_birth |= !peer->born;
    if (hearing->tags.first == hearing->tags.end)
        return;
    if (hearing->birth)
        tags_forget(hearing->tags);
    else
        peer->wants_birth |= !hearing->tags.first->described;
    hear_metrics(hearing, payload->metrics, payload->n_metrics, NULL, 0);
    for (struct tag *tag = hearing->tags.first; hearing->birth && tag < hearing->tags.end; tag++) {
        if (!tag->described)
            tag_complain(tag, "the birth has none of that name");
        tag->described = true;
    }
}

/* New JSON, or NULL. */
static json_t *bd_seq_of(const Spb__Payload *payload)
{
    struct fault fault;
    for (size_t i = 0; payload && i < payload->n_metrics; i++)
        if (payload->metrics[i]->name && strcmp(payload->metrics[i]->name, BD_SEQ_METRIC) == 0)
            return metric_value(payload->metrics[i], TYPE_INT64, &fault);
    return NULL;
}

static bool of_another_session(const struct peer *peer, const Spb__Payload *payload)
{
    AUTO_JSON json_t *bd_seq = bd_seq_of(payload);
    return bd_seq && peer->bd_seq && !json_equal(bd_seq, peer->bd_seq);
}

/* Any host may ask for a rebirth, so the devices' values stand while their births are on the way.
 */
static void hear_node_birth(struct peer *peer, const Spb__Payload *payload)
{
    if (of_another_session(peer, payload))
        forget_all(peer);
    for (struct tag *tag = peer->tags.first; tag < peer->tags.end; tag++) {
        tag->described = tag->has_alias = false;
        json_decref(tag->value);
        tag->value = tag->news ? json_null() : NULL;
    }
    forget_session(peer);
    peer->bd_seq = bd_seq_of(payload);
    peer->born = peer->doubting = true;
    peer->wants_birth = peer->complained = false;
}

static void count_message(struct peer *peer, const Spb__Payload *payload, const char *topic)
{
    int seq = payload && payload->has_seq ? (uint8_t)payload->seq : peer->next_seq;
    if (peer->next_seq >= 0 && seq != peer->next_seq) {
        if (peer->born)
            log_warning(NULL, "a message was lost before %.200s, so that node's values are unknown",
                        topic);
        forget_all(peer);
        peer->wants_birth = true;
    }
    peer->next_seq = seq < 0 ? seq : (uint8_t)(seq + 1);
}

/* A birth that cannot be read is not asked for again, since it would be the same. */
static void hear_rubbish(struct peer *peer, const struct hearing *hearing, enum verb verb,
                         const struct fault *fault)
{
    if (!peer->complained)
        log_warning(NULL, "cannot read %.200s: %s", hearing->topic, fault->message);
    peer->complained = true;
    if (verb == NBIRTH) {
        forget_all(peer);
        peer->wants_birth = false;
    } else {
        tags_forget(hearing->tags);
        peer->wants_birth |=
            peer->born && !hearing->birth && hearing->tags.first < hearing->tags.end;
    }
}

void peer_receive(struct peer *peer, const struct broker_message *message)
{
    const char *device;
    enum verb verb = wire_read_topic(message->topic, &device);
    if (verb == NCMD || verb == DCMD || verb == ANY_VERB || message->retain)
        return;
    struct hearing hearing = {.topic = message->topic,
                              .birth = verb == NBIRTH || verb == DBIRTH,
                              .tags = tags_of_device(peer->tags, device)};
    struct fault fault;
    const Spb__Payload *payload =
        wire_unpack(&hearing.arena, message->payload, message->size, &fault);
    if (verb == NBIRTH && payload)
        hear_node_birth(peer, payload);
    if (verb != NDEATH)
        count_message(peer, payload, message->topic);

    if (verb == NDEATH && !of_another_session(peer, payload)) {
        forget_all(peer);
        peer->wants_birth = false;
    } else if (verb == DDEATH) {
        tags_forget(hearing.tags);
    } else if (!payload) {
        hear_rubbish(peer, &hearing, verb, &fault);
    } else if (verb != NDEATH) {
        hear_values(peer, &hearing, payload);
    }
    arena_free(&hearing.arena);
    tags_feed(peer->tags, peer->fields);
}

void peer_lose(struct peer *peer)
{
    for (struct tag *tag = peer->tags.first; tag < peer->tags.end; tag++)
        if (tag->value)
            tags_forget((struct tags){tag, tag + 1});
    forget_session(peer);
    peer->wants_birth = true;
    tags_feed(peer->tags, peer->fields);
}

void peer_clear(struct peer *peer)
{
    forget_session(peer);
    tags_free(peer->tags);
}
