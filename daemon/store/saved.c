#include "daemon/store/saved.h"

#include "common/file.h"
#include "config/source.h"
#include "daemon/log.h"
#include "daemon/store/disk.h"

#include <inttypes.h>
#include <string.h>

/* Empty if unknown. */
static const char *boot_id(void)
{
    static char id[40];
    AUTO_BUF struct buf text = {0};
    if (!*id && file_read("/proc/sys/kernel/random/boot_id", sizeof id - 1, &text))
        memcpy(id, buf_text(&text), strcspn(buf_text(&text), "\n"));
    return id;
}

/* A running timer is saved as its start on both clocks. Within one boot the monotonic one is
 * exact, whatever was done to the wall clock; after a reboot only the wall clock is left. */
static json_t *save_value(const struct field_config *field, const struct field_memory *memory)
{
    const struct field_value *value = &memory->value;
    if (memory->running)
        return json_pack("{s:f, s:I, s:I, s:s}", "seconds", value->number, "wall_ms",
                         (json_int_t)clock_to_wall(memory->since), "monotonic_ms",
                         (json_int_t)memory->since, "boot", boot_id());
    return memory->follows_default ? NULL : field_to_exact_json(field, value);
}

/* New JSON, or NULL. */
static json_t *source_of(const struct field_config *via, json_t *value)
{
    return via->source ? json_sprintf("%016" PRIx64, source_stamp(via, value)) : NULL;
}

static json_t *save_origin(const struct field_config *field, const struct field_memory *memory,
                           json_t *value)
{
    return json_pack("{s:I, s:s*, s:o*}", "at", (json_int_t)clock_to_wall(memory->told_at), "group",
                     memory->via == field ? NULL : memory->via->owner->name, "source",
                     source_of(memory->via, value));
}

static json_t *save_image(struct image *image, struct image **picture)
{
    if (!image || image->is_file)
        return image ? json_pack("{s:s}", "file", image->text) : NULL;
    char name[PICTURE_NAME_SIZE];
    disk_picture_name(name, image->key);
    *picture = image;
    return json_pack("{s:s}", "saved", name);
}

/* Takes over the reference. */
static json_t *unless_empty(json_t *object)
{
    if (json_object_size(object))
        return object;
    json_decref(object);
    return NULL;
}

static json_t *save_screen(struct screen_memory memory, struct image **picture)
{
    return unless_empty(json_pack("{s:o*, s:o*, s:o*}", "style", memory.style, "image",
                                  save_image(memory.image, picture), "occupied",
                                  memory.occupied ? json_true() : NULL));
}

static bool default_goes_stale(const struct field_config *field)
{
    return field->stale_after_ms && field->initial.known && !field->builtin;
}

json_t *saved_of(const struct parts *parts, const struct target_config *target,
                 struct image **picture)
{
    json_t *values = json_object(), *origins = json_object(), *defaults = json_object();
    for (size_t i = 0; i < target->field_count; i++) {
        const struct field_config *field = &target->fields[i];
        const struct field_memory memory = field_remember(parts->fields, field);
        json_t *value = memory.told ? save_value(field, &memory) : NULL;
        if (value)
            json_object_set_new(values, field->name, value);
        if (memory.told || default_goes_stale(field))
            json_object_set_new(memory.told ? origins : defaults, field->name,
                                save_origin(field, &memory, value));
    }
    const struct device *device = devices_get(parts->devices, target);
    *picture = NULL;
    return json_pack("{s:o*, s:o, s:o*, s:o*, s:O*, s:o*}", "fields", unless_empty(values),
                     "origins", origins, "defaults", unless_empty(defaults), "screen",
                     device ? save_screen(screen_remember(parts->screens, target), picture) : NULL,
                     "memo", device ? device->display.memo : NULL, "flash",
                     device ? flash_remember(&device->display.flash) : NULL);
}

static int64_t start_of(json_t *timer)
{
    const char *boot = json_string_value(json_object_get(timer, "boot"));
    bool same_boot = boot && *boot && strcmp(boot, boot_id()) == 0;
    json_int_t then =
        json_integer_value(json_object_get(timer, same_boot ? "monotonic_ms" : "wall_ms"));
    int64_t now = same_boot ? clock_ms() : wall_ms();
    /* A box without a battery may wake up in the past. */
    return clock_ms() - (then > 0 && then < now ? now - then : 0);
}

/* False if the value came from another source than it has now, or was held at a limit that has
 * moved. An older state does not say which were held. */
static bool read_origin(const struct field_config *field, json_t *origin, json_t *value,
                        struct field_memory *memory)
{
    const char *group = json_string_value(json_object_get(origin, "group"));
    memory->via = (group && field->builtin ? field_of_group(field, group) : NULL) ?: field;
    memory->told_at = clock_ms() - age_of(json_integer_value(json_object_get(origin, "at")));
    AUTO_JSON json_t *source = source_of(memory->via, value);
    AUTO_JSON json_t *unheld = source_of(memory->via, NULL);
    json_t *saved_source = json_object_get(origin, "source");
    return source ? json_equal(source, saved_source) || json_equal(unheld, saved_source)
                  : !saved_source;
}

/* Without an origin the age is unknown. A group's source may have set a built-in field, which must
 * then go stale with it. */
static bool guess_origin(const struct field_config *field, json_t *value,
                         struct field_memory *memory)
{
    const struct target_config *owner = field->owner;
    memory->via = field;
    memory->told_at = clock_ms();
    for (size_t i = 0; value && field->builtin && owner->device && i < owner->related_count; i++)
        if (field_builtin(owner->related[i], field->builtin)->source)
            memory->via = field_builtin(owner->related[i], field->builtin);
    return !field->source && (value || field->initial.known);
}

static void restore_field(struct fields *fields, const struct field_config *field, json_t *saved)
{
    json_t *value = json_object_get(json_object_get(saved, "fields"), field->name);
    json_t *origins = json_object_get(saved, "origins");
    struct field_memory memory = {
        .told = true,
        .follows_default = !value,
        .running = field->type == FIELD_TIMER && json_is_object(value),
    };
    json_t *origin = json_object_get(origins, field->name);
    if (origin ? !read_origin(field, origin, value, &memory)
               : (origins && !value) || !guess_origin(field, value, &memory))
        return;
    struct field_change change = {0};
    struct fault fault;
    if (value && !json_is_null(value) &&
        !field_parse(field, memory.running ? json_object_get(value, "seconds") : value, &change,
                     &fault)) {
        log_warning(field->owner->name, "ignoring a saved value: %s", fault.message);
        return;
    }
    memory.value = value ? change.value : field->initial;
    memory.since = memory.running ? start_of(value) : 0;
    if (change.action == FIELD_SET)
        field_recall(fields, field, &memory);
    free(change.value.text);
}

static void restore_default_age(struct fields *fields, const struct field_config *field,
                                json_t *saved)
{
    json_t *origin = json_object_get(json_object_get(saved, "defaults"), field->name);
    struct field_memory memory = {0};
    if (origin && default_goes_stale(field) && read_origin(field, origin, NULL, &memory))
        field_recall(fields, field, &memory);
}

static const char *image_member(json_t *saved, const char *key)
{
    json_t *image = json_object_get(json_object_get(saved, "screen"), "image");
    return json_string_value(json_object_get(image, key));
}

const char *saved_picture_name(json_t *saved)
{
    return image_member(saved, "saved");
}

static struct image *restore_image(struct images *images, json_t *saved, const char *folder)
{
    const char *file = image_member(saved, "file"), *data = image_member(saved, "data");
    if (file || data)
        return images_add(images, file != NULL, file ? file : data);
    const char *name = saved_picture_name(saved);
    return name ? disk_read_picture(folder, name, images) : NULL;
}

void saved_restore(const struct parts *parts, const struct target_config *target, json_t *saved,
                   const char *folder)
{
    for (size_t i = 0; i < target->field_count; i++) {
        restore_field(parts->fields, &target->fields[i], saved);
        restore_default_age(parts->fields, &target->fields[i], saved);
    }
    struct device *device = devices_get(parts->devices, target);
    if (!device)
        return;
    json_t *memo = json_object_get(saved, "memo"), *screen = json_object_get(saved, "screen");
    if (json_is_object(memo) && !device->display.memo)
        device->display.memo = json_incref(memo);
    flash_recall(&device->display.flash, json_object_get(saved, "flash"));
    const struct screen_memory memory = {
        json_object_get(screen, "style"),
        restore_image(screens_images(parts->screens), saved, folder),
        json_is_true(json_object_get(screen, "occupied")),
    };
    if (!memory.image && saved_picture_name(saved))
        log_warning(target->name, "its saved picture is missing or damaged");
    screen_recall(parts->screens, target, &memory);
    image_unref(memory.image);
}
