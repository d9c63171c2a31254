#include "daemon/topics/replays.h"

#include "daemon/loop.h"
#include "daemon/store/store.h"
#include "daemon/topics/internal.h"

#include <string.h>
#include <sys/param.h>

enum {
    LIVE_LIMIT = 32,       /* in doubt on one topic */
    TOPIC_LIMIT = 65536,   /* beyond one for each field, as a wildcard may bring any number */
    TOPIC_BYTES = 8 << 20, /* and fewer of them where they are long */
    KEPT_DAYS = 30,        /* after which one that only a wildcard brings may have to make room */
    ROOM_TRIES = 8,
    /* Asking stays a small part of the work, however many topics are busy or answer. */
    ROUND_PAUSE_MS = 100,
    ROUND_PAUSE_MS_PER_TOPIC = 5,
    ROUND_PAUSE_LIMIT_MS = 5000,
    ROUND_CREDIT_MS = 1000, /* of pauses that are left out after a quiet time */
};

/* What is known of a topic is an array: the retained message's hash or 0, when that was last seen
 * to be current, and then the hashes of the live messages in doubt. */
enum { RETAINED, SEEN_AT, FIRST_LIVE };

struct replays {
    const struct topics *topics;
    const struct parts *parts;
    json_t *known;    /* by topic; the store's */
    json_t *due;      /* topics to ask about */
    json_t *round;    /* topics being asked about, each with how many doubts the answer settles */
    json_t *followed; /* by topic: a bit for each message that this connection may yet replay */
    size_t answers;   /* replays that the round has brought */
    unsigned connections; /* that the present configuration has had */
    bool leaving;
    unsigned collections; /* the store's count; if it has moved, doubts are on the disk */
    int64_t next_round_at;
    struct timer timer;
    uint64_t last_serial;
    struct cause last_cause;
};

/* Short enough for any JSON reader to keep it exact, and never 0. */
static json_int_t shorten(uint64_t hash)
{
    return (json_int_t)(hash >> 12) | 1;
}

static json_int_t number_at(const json_t *record, size_t i)
{
    return json_integer_value(json_array_get(record, i));
}

static void forget_topic(struct replays *replays, const char *topic)
{
    json_object_del(replays->followed, topic);
    json_object_del(replays->known, topic);
}

/* A set topic, or a source's without a wildcard. The configuration limits their number. */
static bool is_configured(const struct replays *replays, const char *topic)
{
    const char *rest;
    const struct target_config *target = topics_target(replays->topics, topic, &rest);
    if (target && strncmp(rest, "set/", strlen("set/")) == 0)
        return config_find_field(target, rest + strlen("set/"), NULL) != NULL;
    return (target && strcmp(rest, "set") == 0) || broker_names(replays->parts->broker, topic);
}

/* Nobody tells us that a retained message has expired, so one that has long been silent goes. An
 * object keeps its order, and those that stay go to the back. */
static bool make_room(struct replays *replays)
{
    for (int i = 0; i < ROOM_TRIES; i++) {
        AUTO_FREE char *topic = xstrdup(json_object_iter_key(json_object_iter(replays->known)));
        AUTO_JSON json_t *record = json_incref(json_object_get(replays->known, topic));
        if (json_array_size(record) <= FIRST_LIVE && !is_configured(replays, topic) &&
            age_of(number_at(record, SEEN_AT)) > KEPT_DAYS * INT64_C(86400000)) {
            forget_topic(replays, topic);
            return true;
        }
        json_object_del(replays->known, topic);
        json_object_set(replays->known, topic, record);
    }
    return false;
}

/* NULL if there is no room. A replay makes none, or it might push out the next one's record. */
static json_t *record_of(struct replays *replays, const char *topic, bool live)
{
    json_t *record = json_object_get(replays->known, topic);
    if (json_array_size(record) >= FIRST_LIVE)
        return record;
    size_t limit = MIN(TOPIC_LIMIT, TOPIC_BYTES / (strlen(topic) + 1));
    if (json_object_size(replays->known) >= limit + replays->parts->config->field_count &&
        !is_configured(replays, topic) && !(live && make_room(replays)))
        return NULL;
    json_object_set_new(replays->known, topic, json_pack("[i, i]", 0, 0));
    return json_object_get(replays->known, topic);
}

static bool settled(const struct replays *replays)
{
    return json_object_size(replays->due) + json_object_size(replays->round) == 0;
}

static void plan_question(struct replays *replays, const char *topic)
{
    if (replays->leaving)
        return;
    if (settled(replays))
        replays->collections = store_collections(replays->parts->store);
    json_object_set_new(replays->due, topic, json_true());
    timer_no_later(&replays->timer, replays->next_round_at);
}

/* Messages share these bits, so only one that is not set tells something: the broker dropped that
 * message for us. */
static json_int_t bit_of(json_int_t hash)
{
    return (json_int_t)1 << (uint64_t)hash % 63;
}

/* A broker may be slow to retain, and so replay a message after the doubt about it was settled.
 * This notes the record's messages, beside the earlier ones unless those are `superseded`. Where
 * nothing was retained the earlier ones are forgotten, and may have been any. */
static void follow(struct replays *replays, const char *topic, json_t *record, bool superseded)
{
    json_int_t bits = 0;
    if (!superseded)
        bits = number_at(record, RETAINED)
                   ? json_integer_value(json_object_get(replays->followed, topic))
                   : INT64_MAX;
    for (size_t i = 0; i < json_array_size(record); i++)
        bits |= i == SEEN_AT ? 0 : bit_of(number_at(record, i));
    json_object_set_new(replays->followed, topic, json_integer(bits));
}

/* Clients mostly retain the first of a run of messages, or all, so one in the middle goes. While we
 * stay connected its replay is still no news. */
static void forget_a_doubt(struct replays *replays, const char *topic, json_t *record)
{
    json_t *asked_about = json_object_get(replays->round, topic);
    follow(replays, topic, record, false);
    json_array_remove(record, FIRST_LIVE + LIVE_LIMIT / 2);
    if (json_integer_value(asked_about) > LIVE_LIMIT / 2)
        json_integer_set(asked_about, json_integer_value(asked_about) - 1);
}

static void add_doubt(struct replays *replays, const char *topic, json_t *record, json_int_t hash)
{
    while (json_array_size(record) >= FIRST_LIVE + LIVE_LIMIT)
        forget_a_doubt(replays, topic, record);
    json_array_append_new(record, json_integer(hash));
    plan_question(replays, topic);
}

static void note_live(struct replays *replays, const char *topic, json_t *record, json_int_t hash)
{
    size_t size = json_array_size(record);
    /* An empty message may have erased it. Silence alone does not show that it has gone, since
     * another broker of the list may have it. */
    if (hash == shorten(hash_bytes("", 0)) && number_at(record, RETAINED)) {
        json_array_append(record, json_array_get(record, RETAINED));
        json_array_set_new(record, RETAINED, json_integer(0));
    }
    if (hash == number_at(record, RETAINED))
        json_array_set_new(record, SEEN_AT, json_integer(wall_ms()));
    if (hash == number_at(record, RETAINED) && size == FIRST_LIVE)
        return;
    add_doubt(replays, topic, record, hash);
}

static struct cause note_replay(struct replays *replays, const char *topic, json_t *record,
                                json_int_t hash)
{
    json_int_t bits = json_integer_value(json_object_get(replays->followed, topic));
    bool followed = bits & bit_of(hash), news = !followed;
    size_t size = json_array_size(record);
    for (size_t i = 0; i < size; i++)
        news &= i == SEEN_AT || number_at(record, i) != hash;
    if (followed && size > FIRST_LIVE && hash == number_at(record, size - 1))
        follow(replays, topic, record, true);
    if (hash != number_at(record, RETAINED)) {
        /* The session may hold a replay of the one before, which at QoS 2 can arrive after this. */
        if (!followed && number_at(record, RETAINED))
            add_doubt(replays, topic, record, number_at(record, RETAINED));
        json_array_set_new(record, RETAINED, json_integer(hash));
        json_array_set_new(record, SEEN_AT, json_integer(wall_ms()));
        store_notes_changed(replays->parts->store, SAVE_SPARINGLY);
    }
    return news ? (struct cause){FROM_REPLAY, .missed = bits || replays->connections > 1}
                : (struct cause){FROM_OLD_REPLAY, age_of(number_at(record, SEEN_AT))};
}

struct cause replays_judge(struct replays *replays, const struct broker_message *message,
                           enum origin live)
{
    if (message->serial != replays->last_serial) {
        json_t *record = record_of(replays, message->topic, !message->retain);
        json_int_t hash = shorten(hash_bytes(message->payload, message->size));
        replays->last_serial = message->serial;
        replays->answers += message->retain;
        replays->last_cause = (struct cause){FROM_REPLAY};
        if (record && message->retain)
            replays->last_cause = note_replay(replays, message->topic, record, hash);
        else if (record)
            note_live(replays, message->topic, record, hash);
    }
    return message->retain ? replays->last_cause : (struct cause){live};
}

static void ask(void *context)
{
    struct replays *replays = context;
    if (json_object_size(replays->round) || !broker_subscribed(replays->parts->broker))
        return;
    const char *topic;
    json_t *due;
    json_object_foreach(replays->due, topic, due) {
        json_t *record = json_object_get(replays->known, topic);
        size_t size = json_array_size(record);
        if (size < FIRST_LIVE)
            continue;
        json_object_set_new(replays->round, topic, json_integer(size - FIRST_LIVE));
        follow(replays, topic, record, false);
        broker_replay(replays->parts->broker, topic);
    }
    json_object_clear(replays->due);
    replays->answers = 0;
}

static void conclude(struct replays *replays, const char *topic, json_t *record, size_t doubts)
{
    for (size_t i = 0; i < doubts; i++)
        json_array_remove(record, FIRST_LIVE);
    if (json_array_size(record) == FIRST_LIVE && !number_at(record, RETAINED))
        forget_topic(replays, topic);
}

static void pause_after(struct replays *replays, size_t topics)
{
    int64_t pause = MIN(ROUND_PAUSE_MS + topics * ROUND_PAUSE_MS_PER_TOPIC, ROUND_PAUSE_LIMIT_MS);
    if (!replays->leaving)
        replays->next_round_at = MAX(replays->next_round_at, clock_ms() - ROUND_CREDIT_MS) + pause;
}

void replays_subscribed(struct replays *replays)
{
    size_t count = json_object_size(replays->round);
    const char *topic;
    json_t *doubts;
    json_object_foreach(replays->round, topic, doubts)
        conclude(replays, topic, json_object_get(replays->known, topic),
                 json_integer_value(doubts));
    json_object_clear(replays->round);
    if (count) {
        unsigned collections = store_collections(replays->parts->store);
        if (collections != replays->collections)
            store_notes_changed(replays->parts->store, SAVE_SPARINGLY);
        replays->collections = collections;
        pause_after(replays, MAX(count, replays->answers));
    }
    if (json_object_size(replays->due))
        timer_no_later(&replays->timer, replays->next_round_at);
}

void replays_connected(struct replays *replays)
{
    const char *topic;
    json_t *doubts;
    json_object_foreach(replays->round, topic, doubts)
        plan_question(replays, topic);
    json_object_clear(replays->round);
    json_object_clear(replays->followed);
    replays->connections++;
}

/* A file without "replays" has the hash of the last payload that each name took on each topic. */
static void adopt_taken(struct replays *replays)
{
    json_t *names = store_notes(replays->parts->store, "taken"), *taken, *hash;
    const char *name, *leaf;
    json_object_foreach(names, name, taken) {
        json_object_foreach(taken, leaf, hash) {
            AUTO_FREE char *topic =
                xasprintf("%s/%s/%s", replays->parts->config->mqtt.prefix, name, leaf);
            uint64_t whole = strtoull(json_string_value(hash) ?: "", NULL, 16);
            json_array_append_new(record_of(replays, topic, false), json_integer(shorten(whole)));
        }
    }
    json_object_clear(names);
}

void replays_configure(struct replays *replays)
{
    struct broker *broker = replays->parts->broker;
    replays->connections = broker_connected(broker);
    adopt_taken(replays);
    const char *topic;
    json_t *record;
    void *next;
    json_object_foreach_safe(replays->known, next, topic, record) {
        if (!broker_wants(broker, topic))
            forget_topic(replays, topic);
        else if (json_array_size(record) > FIRST_LIVE)
            plan_question(replays, topic);
        else if (broker_connected(broker))
            broker_replay(broker, topic);
    }
}

bool replays_take_leave(struct replays *replays)
{
    replays->leaving = true;
    replays->next_round_at = clock_ms();
    ask(replays);
    return settled(replays);
}

struct replays *replays_new(const struct topics *topics)
{
    const struct parts *parts = topics->parts;
    struct replays *replays = xmalloc(sizeof *replays);
    *replays = (struct replays){topics,
                                parts,
                                store_notes(parts->store, "replays"),
                                json_object(),
                                json_object(),
                                json_object(),
                                .timer = {ask, replays}};
    return replays;
}

void replays_free(struct replays *replays)
{
    timer_free(&replays->timer);
    json_decref(replays->due);
    json_decref(replays->round);
    json_decref(replays->followed);
    free(replays);
}
