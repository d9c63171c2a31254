#include "daemon/preview/internal.h"

#include "daemon/log.h"

#include <signal.h>
#include <stdio.h>

enum { WATCH_MS = 100 };

static void note_fault(void *context, const char *text)
{
    struct preview *preview = context;
    fprintf(stderr, "%s\n", text);
    json_array_append_new(preview->faults, page_line(text));
}

/* All zeros if it is missing. */
static struct stat look_at(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status : (struct stat){0};
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

/* The caller owns the result. It is NULL if preview->faults has any. */
static struct config *load(struct preview *preview)
{
    const struct preview_options *options = preview->options;
    json_array_clear(preview->faults);
    preview->loaded = preview->noticed = look_at(options->config_path);
    struct config *config = config_load_without_secrets(options->config_path, note_fault, preview);
    if (!config)
        return NULL;
    for (size_t i = 0; i < json_array_size(config->warnings); i++)
        fprintf(stderr, "%s\n", json_string_value(json_array_get(config->warnings, i)));
    config->log_level = options->debug ? LOG_DEBUG : LOG_WARNING;
    if (options->png_folder)
        stills_freeze(config);
    return config;
}

static void reload(struct preview *preview)
{
    struct config *config = load(preview);
    struct fault fault;
    if (!config)
        return;
    if (!stage_set(preview->emulator, config, false, &fault)) {
        note_fault(preview, fault.message);
        config_free(config);
        return;
    }
    /* What the drivers remember, such as what is in flash, went with the old displays. */
    const struct config *old = preview->parts->config;
    for (size_t i = 0; i < old->device_count; i++)
        json_object_clear(devices_get(preview->parts->devices, &old->targets[i])->display.memo);
    bridge_reload(preview->bridge, config);
    preview->edition++;
}

/* Looking at the path works however it is saved, through links and on any file system. A change
 * must last from one look to the next, so that half a file is not read. */
static void watch(void *context)
{
    struct preview *preview = context;
    struct stat now = look_at(preview->options->config_path);
    bool steady = is_same_file(&now, &preview->noticed);
    preview->noticed = now;
    if (steady && !is_same_file(&now, &preview->loaded) && !S_ISFIFO(now.st_mode))
        reload(preview);
    timer_after(&preview->timer, WATCH_MS);
}

static bool apply_settings(const struct preview *preview, struct fault *fault)
{
    bool good = true;
    fields_begin(preview->parts->fields);
    for (size_t i = 0; good && i < json_array_size(preview->options->settings); i++) {
        const char *name, *field;
        json_t *value;
        json_unpack(json_array_get(preview->options->settings, i), "[s, s, o]", &name, &field,
                    &value);
        good = page_set(preview, name, field, value, fault) ||
               invalid(fault, NULL, "--set %s/%s: %s", name, field, fault->message);
    }
    fields_end(preview->parts->fields);
    return good;
}

static bool start(struct preview *preview, struct fault *fault)
{
    const struct preview_options *options = preview->options;
    struct config *config = load(preview);
    if (!config)
        return invalid(fault, NULL, "%s cannot be shown", options->config_path);
    if (!emulator_start(preview, fault) ||
        !stage_set(preview->emulator, config, options->png_folder != NULL, fault)) {
        config_free(config);
        return false;
    }
    preview->bridge = bridge_new_isolated(config);
    preview->parts = bridge_parts(preview->bridge);
    if (!apply_settings(preview, fault))
        return false;
    if (options->png_folder) {
        stills_start(preview);
        return true;
    }
    preview->timer = (struct timer){watch, preview};
    timer_after(&preview->timer, WATCH_MS);
    return page_serve(preview, fault);
}

static void on_signal(evutil_socket_t number UNUSED, short what UNUSED, void *context)
{
    struct preview *preview = context;
    fault_set(preview->fault, FAULT_OFFLINE, NULL, "stopped before all pictures were written");
    preview_end(preview, preview->options->png_folder != NULL);
}

bool preview_run(const struct preview_options *options, struct fault *fault)
{
    static const int numbers[] = {SIGINT, SIGTERM};
    struct preview preview = {options, .fault = fault, .faults = json_array(),
                              .published = json_array()};
    struct event *signals[COUNT(numbers)];
    for (size_t i = 0; i < COUNT(numbers); i++) {
        signals[i] = evsignal_new(loop_base(), numbers[i], on_signal, &preview);
        evsignal_add(signals[i], NULL);
    }
    bool started = start(&preview, fault);
    if (started)
        event_base_dispatch(loop_base());
    timer_free(&preview.timer);
    if (preview.bridge)
        bridge_free(preview.bridge);
    emulator_stop(preview.emulator);
    for (size_t i = 0; i < COUNT(numbers); i++)
        event_free(signals[i]);
    json_decref(preview.faults);
    json_decref(preview.published);
    free(preview.taken);
    loop_free();
    return started && !preview.failed;
}
