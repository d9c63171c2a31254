#include "daemon/store/store.h"

#include "common/file.h"
#include "common/json_text.h"
#include "common/text.h"
#include "daemon/log.h"
#include "daemon/store/saved.h"
#include "daemon/topics/retained.h"
#include "daemon/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FORMAT = 1, SAVE_DELAY_MS = 500, RETRY_MS = 5000 };

struct store {
    struct task task;
    struct bridge *bridge;
    struct worker *worker;
    char *folder, *path;
    json_t *unclaimed; /* saved names that no target has */
    json_t *ledger;
    struct buf ledger_text; /* empty if out of date */
    int64_t stopped_at;
    uint64_t hash_on_disk;
    char *damage, *failure;
    bool changed, writing, closing;
    struct timer timer;

    /* The thread's, while writing. */
    struct buf text;
    int error;
};

static void report(struct store *store, char **slot, char *message)
{
    if (message)
        text_repair(message);
    if (message && !(*slot && strcmp(*slot, message) == 0))
        log_error(NULL, "%s", message);
    else if (!message && *slot)
        log_info(NULL, "the state is being saved again");
    if (message || *slot)
        retained_bridge_changed(store->bridge);
    free(*slot);
    *slot = message;
}

static void set_aside(struct store *store, const char *why)
{
    AUTO_FREE char *aside = xasprintf("%s.damaged-%" PRId64, store->path, wall_ms());
    bool moved = rename(store->path, aside) == 0;
    report(store, &store->damage,
           xasprintf("the saved state cannot be used (%s); starting from defaults, and %s %s", why,
                     moved ? "keeping it as" : "failed to set aside", moved ? aside : store->path));
}

static void load(struct store *store)
{
    AUTO_BUF struct buf text = {0};
    if (!file_read(store->path, SIZE_MAX, &text)) {
        if (errno != ENOENT && errno != ENOTDIR)
            set_aside(store, strerror(errno));
        return;
    }
    struct fault fault;
    AUTO_JSON json_t *root = json_text_parse(buf_text(&text), text.size, NULL, &fault);
    json_t *names = json_object_get(root, "names");
    json_int_t format = json_integer_value(json_object_get(root, "format"));
    if (!root || format != FORMAT || !json_is_object(names)) {
        set_aside(store, !root             ? fault.message
                         : format > FORMAT ? "a newer signbridge wrote it"
                                           : "it is not a state file");
        return;
    }
    json_object_update(store->unclaimed, names);
    json_object_update(store->ledger, json_object_get(root, "published"));
    store->stopped_at = json_integer_value(json_object_get(root, "stopped_at"));
    store->hash_on_disk = hash_bytes(text.bytes, text.size);
}

static void make_folders(char *path)
{
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }
}

static bool write_synced(const char *path, const struct buf *text)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return false;
    size_t done = 0;
    for (ssize_t size = 0; done < text->size && size >= 0; done += size > 0 ? size : 0)
        size = write(descriptor, text->bytes + done, text->size - done);
    bool good = done == text->size && fsync(descriptor) == 0;
    int error = errno;
    close(descriptor);
    errno = error;
    return good;
}

static void write_file(struct task *task)
{
    struct store *store = (struct store *)task;
    AUTO_FREE char *temporary = xasprintf("%s.new", store->path);
    make_folders(temporary);
    bool good = write_synced(temporary, &store->text) && rename(temporary, store->path) == 0;
    store->error = good ? 0 : errno;
    if (!good)
        unlink(temporary);
    /* The new name survives a power cut only once the folder is on disk too. */
    int folder = open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

static void written(struct task *task)
{
    struct store *store = (struct store *)task;
    store->writing = false;
    buf_free(&store->text);
    report(store, &store->failure,
           store->error
               ? xasprintf("cannot save the state in %s: %s", store->folder, strerror(store->error))
               : NULL);
    if (store->error)
        store->hash_on_disk = 0;
    if ((store->error || store->changed) && !store->closing)
        timer_no_later(&store->timer, clock_ms() + (store->error ? RETRY_MS : SAVE_DELAY_MS / 2));
}

/* Each target's part is kept as text, so that one change among thousands costs one conversion. */
static void assemble(struct store *store, struct buf *text)
{
    const struct bridge *bridge = store->bridge;
    buf_printf(text, "{\"format\":%d,\"stopped_at\":%" PRId64 ",\"names\":{", FORMAT,
               store->stopped_at);
    const char *separator = "\n";
    for (size_t i = 0; i < bridge->config->target_count; i++, separator = ",\n") {
        struct target *target = bridge->targets[i];
        if (!target->saved || store->closing) {
            AUTO_JSON json_t *saved = saved_of(target);
            struct buf part = {0};
            buf_printf(&part, "\"%s\":", target->config->name);
            json_text_add(&part, saved);
            free(target->saved);
            target->saved = buf_take(&part);
        }
        buf_add_string(text, separator);
        buf_add_string(text, target->saved);
    }
    const char *name;
    json_t *saved;
    json_object_foreach(store->unclaimed, name, saved) {
        AUTO_JSON json_t *key = json_string(name);
        buf_add_string(text, separator);
        json_text_add(text, key);
        buf_add_byte(text, ':');
        json_text_add(text, saved);
        separator = ",\n";
    }
    if (store->ledger_text.size == 0)
        json_text_add(&store->ledger_text, store->ledger);
    buf_add_string(text, "\n},\"published\":");
    buf_add(text, store->ledger_text.bytes, store->ledger_text.size);
    buf_add_string(text, "}\n");
}

static void save(void *context)
{
    struct store *store = context;
    if (store->writing)
        return;
    store->changed = false;
    assemble(store, &store->text);
    uint64_t hash = hash_bytes(store->text.bytes, store->text.size);
    if (hash == store->hash_on_disk) {
        buf_free(&store->text);
        return;
    }
    store->hash_on_disk = hash;
    store->writing = true;
    worker_add(store->worker, &store->task);
}

struct store *store_open(struct bridge *bridge, const char *folder)
{
    struct store *store = xmalloc(sizeof *store);
    *store = (struct store){
        .task = {write_file, written},
        .bridge = bridge,
        .worker = worker_new(),
        .folder = xstrdup(folder),
        .path = xasprintf("%s/state.json", folder),
        .unclaimed = json_object(),
        .ledger = json_object(),
        .timer = {save, store},
    };
    load(store);
    return store;
}

void store_close(struct store *store)
{
    store->closing = true;
    worker_free(store->worker);
    store->stopped_at = wall_ms();
    assemble(store, &store->text);
    write_file(&store->task);
    written(&store->task);

    timer_free(&store->timer);
    json_decref(store->unclaimed);
    json_decref(store->ledger);
    buf_free(&store->ledger_text);
    free(store->damage);
    free(store->failure);
    free(store->folder);
    free(store->path);
    free(store);
}

const char *store_folder(const struct store *store)
{
    return store->folder;
}

const char *store_error(const struct store *store)
{
    return store->failure ? store->failure : store->damage;
}

int64_t store_seconds_stopped(const struct store *store)
{
    int64_t now = wall_ms();
    bool known = store->stopped_at > 0 && store->stopped_at <= now;
    return known ? (now - store->stopped_at) / 1000 : INT64_MAX;
}

static void plan_save(struct store *store)
{
    if (!store->changed)
        timer_no_later(&store->timer, clock_ms() + SAVE_DELAY_MS);
    store->changed = true;
}

void store_restore(struct target *target)
{
    struct store *store = target->bridge->store;
    saved_restore(target, json_object_get(store->unclaimed, target->config->name));
    json_object_del(store->unclaimed, target->config->name);
}

void store_changed(struct target *target)
{
    free(target->saved);
    target->saved = NULL;
    if (target->bridge->store)
        plan_save(target->bridge->store);
}

void store_remove(struct target *target)
{
    struct store *store = target->bridge->store;
    json_object_set_new(store->unclaimed, target->config->name, saved_of(target));
    plan_save(store);
}

json_t *store_removed(const struct store *store)
{
    return store->unclaimed;
}

void store_drop(struct store *store, const char *name)
{
    if (json_object_del(store->unclaimed, name) == 0)
        plan_save(store);
}

json_t *store_ledger(const struct store *store)
{
    return store->ledger;
}

void store_ledger_changed(struct store *store)
{
    buf_free(&store->ledger_text);
    plan_save(store);
}
