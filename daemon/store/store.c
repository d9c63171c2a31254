#include "daemon/store/store.h"

#include "common/listeners.h"
#include "common/offload.h"
#include "common/text.h"
#include "daemon/log.h"
#include "daemon/screens/screens.h"
#include "daemon/store/contents.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    SAVE_DELAY_MS = 500,
    RETRY_MS = 5000,
    READS_AT_START = 4,
    READ_PAUSE_US = 100000,
    /* Sources and controllers may change many times a second for years, and wear out flash. */
    SPARING_BURST = 50,
    SPARING_PERIOD_MS = 60000,
};

struct store {
    const struct parts *parts;
    char *folder;
    int lock;
    struct contents contents;
    bool used_before, unread, source_changed;
    char *damage, *failure;

    unsigned collections;
    uint64_t hash_on_disk;
    struct snapshot snapshot; /* the thread's, while `writing` */
    struct offload *writing;
    struct timer timer, sparing_timer;
    int64_t spared_since; /* the oldest change that waits for `sparing_timer` */
    int64_t credit_at;    /* when that may next ring */

    struct store_listener *listeners;
    struct device_listener device_listener;
    struct field_listener field_listener;
    struct screen_listener screen_listener;
};

/* Takes over `message`. */
static void report(struct store *store, char **slot, char *message)
{
    if (message)
        text_repair(message);
    if (message && !(*slot && strcmp(*slot, message) == 0))
        log_error(NULL, "%s", message);
    else if (!message && *slot)
        log_info(NULL, "the state is being saved again");
    if (message || *slot)
        TELL(store->listeners, error_changed);
    free(*slot);
    *slot = message;
}

static void load(struct store *store)
{
    AUTO_JSON json_t *state = NULL;
    char *trouble;
    store->unread = !disk_read(store->folder, &state, &trouble);
    report(store, &store->damage, trouble);
    contents_adopt(&store->contents, state);
    store->used_before |= state != NULL;
}

/* Returns whether it differs from what is on the disk. */
static bool collect(struct store *store)
{
    struct buf *text = &store->snapshot.text;
    store->collections++;
    timer_cancel(&store->sparing_timer);
    contents_collect(&store->contents, &store->snapshot);
    uint64_t before = store->hash_on_disk;
    store->hash_on_disk = hash_bytes(text->bytes, text->size);
    return store->hash_on_disk != before;
}

static void write_snapshot(void *snapshot)
{
    snapshot_write(snapshot);
}

static void written(void *data UNUSED, void *context)
{
    struct store *store = context;
    int error = store->snapshot.error;
    store->writing = NULL;
    snapshot_clear(&store->snapshot);
    malloc_trim(0); /* a save follows each burst of work, whose memory glibc would keep */
    report(store, &store->failure,
           error ? xasprintf("cannot save the state in %s: %s", store->folder, strerror(error))
                 : NULL);
    if (!error)
        return;
    store->hash_on_disk = 0;
    timer_no_later(&store->timer, clock_ms() + RETRY_MS);
}

/* What was set in the meantime is newer, and stands. */
static void load_late(struct store *store)
{
    load(store);
    fields_begin(store->parts->fields);
    if (!store->unread)
        store_configure(store);
    fields_end(store->parts->fields);
    timer_after(&store->timer, store->unread ? RETRY_MS : SAVE_DELAY_MS);
}

static void save(void *context)
{
    static const struct offload_type type = {write_snapshot, written};
    struct store *store = context;
    if (store->unread) {
        load_late(store);
    } else if (store->writing) {
        timer_after(&store->timer, SAVE_DELAY_MS / 2);
    } else if (!collect(store)) {
        snapshot_clear(&store->snapshot);
    } else if (!(store->writing = offload_start(loop_base(), &type, &store->snapshot, store))) {
        store->snapshot.error = errno;
        written(NULL, store);
    }
}

/* Each such save uses up a minute of credit, which builds up again with time. */
static void save_sparingly(void *context)
{
    struct store *store = context;
    store->credit_at =
        MAX(store->credit_at, clock_ms() - SPARING_BURST * SPARING_PERIOD_MS) + SPARING_PERIOD_MS;
    save(store);
}

/* It waits for the changes to rest, so that a run of them is saved once, with its last value. */
static void plan_sparing_save(struct store *store, int64_t now)
{
    if (!store->sparing_timer.due)
        store->spared_since = now;
    int64_t wanted = MIN(now + SAVE_DELAY_MS, store->spared_since + SPARING_PERIOD_MS);
    timer_at(&store->sparing_timer, MAX(wanted, store->credit_at));
}

static void plan_save(struct store *store, enum haste haste)
{
    if (haste == SAVE_SOON)
        timer_no_later(&store->timer, clock_ms() + SAVE_DELAY_MS);
    else
        plan_sparing_save(store, clock_ms());
}

static void on_field(void *context, const struct field_config *field, unsigned news,
                     enum origin origin)
{
    struct store *store = context;
    if (!(news & (FIELD_ALTERED | FIELD_TOLD)))
        return;
    contents_outdate(&store->contents, field->owner);
    if (!(news & FIELD_ALTERED))
        return;
    if (origin == FROM_CONTROLLER || field_remember(store->parts->fields, field).via->source)
        store->source_changed = true;
    else
        plan_save(store, SAVE_SOON);
}

static void on_settled(void *context)
{
    struct store *store = context;
    if (store->source_changed)
        plan_save(store, SAVE_SPARINGLY);
    store->source_changed = false;
}

static void on_screen(void *context, const struct target_config *device, enum screen_news news)
{
    struct store *store = context;
    if (news == SCREEN_ALTERED) {
        contents_outdate(&store->contents, device);
        plan_save(store, SAVE_SOON);
    }
}

static void on_device(void *context, struct device *device, enum device_news news)
{
    if (news == NEWS_MEMO)
        on_screen(context, device->target, SCREEN_ALTERED);
}

struct store *store_open(const struct parts *parts, const char *folder, struct fault *fault)
{
    int lock;
    bool used_before;
    if (!disk_lock(folder, &lock, &used_before, fault))
        return NULL;
    struct store *store = xmalloc(sizeof *store);
    *store = (struct store){
        .parts = parts,
        .folder = xstrdup(folder),
        .lock = lock,
        .contents = contents_of(parts),
        .used_before = used_before,
        .timer = {save, store},
        .sparing_timer = {save_sparingly, store},
        .credit_at = INT64_MIN,
        .device_listener = {.changed = on_device, .context = store},
        .field_listener = {.changed = on_field, .settled = on_settled, .context = store},
        .screen_listener = {.changed = on_screen, .context = store},
    };
    store->snapshot.folder = store->folder;
    devices_listen(parts->devices, &store->device_listener);
    fields_listen(parts->fields, &store->field_listener);
    screens_listen(parts->screens, &store->screen_listener);
    load(store);
    for (int reads = 1; store->unread && reads < READS_AT_START; reads++) {
        usleep(READ_PAUSE_US);
        load(store);
    }
    return store;
}

void store_listen(struct store *store, struct store_listener *listener)
{
    LISTEN(store->listeners, listener);
}

void store_close(struct store *store)
{
    offload_finish(store->writing);
    if (!store->unread) {
        contents_stop(&store->contents);
        collect(store);
        snapshot_write(&store->snapshot);
        written(NULL, store);
    }
    if (store->lock >= 0)
        close(store->lock);
    timer_free(&store->timer);
    timer_free(&store->sparing_timer);
    contents_free(&store->contents);
    free(store->damage);
    free(store->failure);
    free(store->folder);
    free(store);
}

void store_keep_leavers(struct store *store, const struct config *next)
{
    contents_keep_leavers(&store->contents, next);
}

void store_drop_leavers(struct store *store)
{
    if (contents_drop_leavers(&store->contents))
        plan_save(store, SAVE_SOON);
}

void store_configure(struct store *store)
{
    contents_configure(&store->contents, store->folder);
    plan_save(store, SAVE_SOON);
}

const char *store_folder(const struct store *store)
{
    return store->folder;
}

const char *store_error(const struct store *store)
{
    return store->failure ? store->failure : store->damage;
}

bool store_used_before(const struct store *store)
{
    return store->used_before;
}

int64_t store_seconds_stopped(const struct store *store)
{
    int64_t now = wall_ms();
    bool known = store->contents.stopped_at > 0 && store->contents.stopped_at <= now;
    return known ? (now - store->contents.stopped_at) / 1000 : INT64_MAX;
}

json_t *store_notes(struct store *store, const char *key)
{
    return contents_notes(&store->contents, key);
}

void store_notes_changed(struct store *store, enum haste haste)
{
    plan_save(store, haste);
}

unsigned store_collections(const struct store *store)
{
    return store->collections;
}
