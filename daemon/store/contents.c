#include "daemon/store/contents.h"

#include "common/json_text.h"
#include "daemon/store/saved.h"

#include <inttypes.h>
#include <string.h>

struct entry {
    struct image *picture; /* or NULL */
    char text[];
};

struct contents contents_of(const struct parts *parts)
{
    return (struct contents){parts, .leavers = json_object(), .notes = json_object()};
}

json_t *contents_notes(struct contents *contents, const char *key)
{
    if (!json_object_get(contents->notes, key))
        json_object_set_new(contents->notes, key, json_object());
    return json_object_get(contents->notes, key);
}

/* A name's "taken" says which messages it has seen, so it goes to those who hear messages. */
void contents_adopt(struct contents *contents, json_t *state)
{
    const char *key;
    json_t *member;
    json_object_foreach(json_object_get(state, "names"), key, member) {
        json_object_set(contents->leavers, key, member);
        if (json_object_get(member, "taken"))
            json_object_set(contents_notes(contents, "taken"), key,
                            json_object_get(member, "taken"));
        json_object_del(member, "taken");
    }
    json_object_foreach(state, key, member)
        if (json_is_object(member) && strcmp(key, "names") != 0 && strcmp(key, "stopped_at") != 0)
            json_object_update_recursive(contents_notes(contents, key), member);
    contents->stopped_at = json_integer_value(json_object_get(state, "stopped_at"));
}

static void drop_entry(void *context UNUSED, void *item)
{
    image_unref(((struct entry *)item)->picture);
    free(item);
}

void contents_outdate(struct contents *contents, const struct target_config *target)
{
    size_t index = target->index;
    if (contents->entries.config != contents->parts->config)
        return; /* in the middle of a reload, which outdates all */
    if (contents->entries.items[index])
        drop_entry(NULL, contents->entries.items[index]);
    contents->entries.items[index] = NULL;
}

static const struct entry *entry_of(struct contents *contents, const struct target_config *target)
{
    if (contents->entries.items[target->index])
        return contents->entries.items[target->index];
    struct image *picture;
    AUTO_JSON json_t *saved = saved_of(contents->parts, target, &picture);
    AUTO_BUF struct buf text = {0};
    buf_printf(&text, "\"%s\":", target->name);
    json_text_add(&text, saved);
    struct entry *entry = xmalloc(sizeof *entry + text.size + 1);
    entry->picture = image_ref(picture);
    memcpy(entry->text, buf_text(&text), text.size + 1);
    return contents->entries.items[target->index] = entry;
}

static void add_member(struct buf *text, const char *key, const json_t *value)
{
    AUTO_JSON json_t *quoted = json_string(key);
    json_text_add(text, quoted);
    buf_add_byte(text, ':');
    json_text_add(text, value);
}

static void collect_names(struct contents *contents, struct snapshot *snapshot)
{
    const struct config *config = contents->entries.config;
    const char *separator = "\n", *name;
    for (size_t i = 0; i < config->target_count; i++, separator = ",\n") {
        const struct entry *entry = entry_of(contents, &config->targets[i]);
        buf_add_string(&snapshot->text, separator);
        buf_add_string(&snapshot->text, entry->text);
        if (entry->picture)
            snapshot_add_image(snapshot, entry->picture);
    }
    for (size_t i = 0; i < contents->kept.image_count; i++)
        snapshot_add_image(snapshot, contents->kept.images[i]);
    json_t *saved;
    json_object_foreach(contents->leavers, name, saved) {
        buf_add_string(&snapshot->text, separator);
        add_member(&snapshot->text, name, saved);
        if (saved_picture_name(saved))
            snapshot_add_name(snapshot, saved_picture_name(saved));
        separator = ",\n";
    }
}

static void collect_notes(struct contents *contents, struct buf *text)
{
    const char *key;
    json_t *notes;
    json_object_foreach(contents->notes, key, notes) {
        if (json_object_size(notes) == 0)
            continue;
        buf_add_string(text, ",\n");
        add_member(text, key, notes);
    }
}

void contents_collect(struct contents *contents, struct snapshot *snapshot)
{
    buf_printf(&snapshot->text, "{\"format\":%d,\"stopped_at\":%" PRId64 ",\"names\":{",
               STATE_FORMAT, contents->stopped_at);
    collect_names(contents, snapshot);
    buf_add_string(&snapshot->text, "\n}");
    collect_notes(contents, &snapshot->text);
    buf_add_string(&snapshot->text, "}\n");
}

static void outdate_all(struct contents *contents)
{
    roster_move(&contents->entries, NULL, drop_entry, NULL);
    roster_move(&contents->entries, contents->parts->config, drop_entry, NULL);
}

void contents_stop(struct contents *contents)
{
    contents->stopped_at = wall_ms();
    outdate_all(contents); /* the wall clock may have been set since an entry was made */
}

void contents_keep_leavers(struct contents *contents, const struct config *next)
{
    const struct config *config = contents->entries.config;
    for (size_t i = 0; config && i < config->target_count; i++) {
        const struct target_config *target = &config->targets[i];
        struct image *picture;
        if (successor_of(target, next))
            continue;
        json_object_set_new(contents->leavers, target->name,
                            saved_of(contents->parts, target, &picture));
        if (picture)
            snapshot_add_image(&contents->kept, picture);
    }
}

bool contents_drop_leavers(struct contents *contents)
{
    bool any = json_object_size(contents->leavers) > 0;
    json_object_clear(contents->leavers);
    snapshot_clear(&contents->kept);
    return any;
}

void contents_configure(struct contents *contents, const char *folder)
{
    const struct config *config = contents->parts->config;
    outdate_all(contents);
    for (size_t i = 0; i < config->target_count; i++) {
        json_t *saved = json_object_get(contents->leavers, config->targets[i].name);
        if (saved)
            saved_restore(contents->parts, &config->targets[i], saved, folder);
        json_object_del(contents->leavers, config->targets[i].name);
    }
}

void contents_free(struct contents *contents)
{
    roster_move(&contents->entries, NULL, drop_entry, NULL);
    snapshot_clear(&contents->kept);
    json_decref(contents->leavers);
    json_decref(contents->notes);
}
