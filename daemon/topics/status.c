#include "daemon/topics/internal.h"
#include "daemon/topics/reports.h"

static json_t *counters_of(const struct name *name, const struct device *device)
{
    const struct device_counters *counters = &device->counters;
    return json_pack(
        "{s:I, s:I, s:I, s:I, s:I, s:I, s:I, s:I, s:I}", "commands", (json_int_t)counters->commands,
        "errors", (json_int_t)counters->errors, "timeouts", (json_int_t)counters->timeouts,
        "retries", (json_int_t)counters->retries, "noise_bytes", (json_int_t)counters->noise_bytes,
        "connects", (json_int_t)counters->connects, "restarts", (json_int_t)counters->restarts,
        "events", (json_int_t)name->events, "events_dropped", (json_int_t)name->events_dropped);
}

static json_t *status_of_group(const struct name *group)
{
    json_t *members = json_array();
    for (size_t i = 0; i < group->config->related_count; i++)
        json_array_append_new(members, json_string(group->config->related[i]->name));
    return json_pack("{s:s, s:o}", "bridge", group->topics->parts->config->name, "devices",
                     members);
}

static json_t *unreachable_error(const struct name *name)
{
    char time[TIMESTAMP_SIZE];
    timestamp_format(time, name->unreachable_since);
    return json_pack("{s:s, s:s, s:s}", "code", fault_code_name(FAULT_FORBIDDEN), "message",
                     "the broker refused the subscription to its commands", "time", time);
}

json_t *status_of_target(const struct name *name)
{
    const struct parts *parts = name->topics->parts;
    const struct device *device = devices_get(parts->devices, name->config);
    if (!device)
        return status_of_group(name);
    const struct display *display = &device->display;
    json_t *status = json_pack(
        "{s:s, s:s, s:s, s:n, s:n, s:i, s:i, s:{}, s:{}, s:b, s:O?, s:o?, s:o}", "bridge",
        parts->config->name, "protocol", display->driver->name, "link", device->config->link->name,
        "model", "firmware", "width", display->width, "height", display->height, "readings",
        "learned", "synced", screen_synced(parts->screens, name->config), "last_error",
        device->last_error, "round_trip_ms",
        device->round_trip_us ? json_real(device->round_trip_us / 1000.0) : NULL, "counters",
        counters_of(name, device));
    if (name->unreachable_since)
        json_object_set_new(status, "last_error", unreachable_error(name));
    json_t *warnings = screen_warnings(parts->screens, name->config);
    if (warnings)
        json_object_set_new(status, "warnings", warnings);
    if (display->info)
        json_object_update(status, display->info);
    return status;
}

static json_int_t count_online(const struct topics *topics)
{
    const struct parts *parts = topics->parts;
    json_int_t online = devices_online_count(parts->devices);
    for (size_t i = 0; i < parts->config->device_count; i++) {
        const struct name *name = topics->names.items[i];
        online -= name->unreachable_since &&
                  devices_get(parts->devices, name->config)->presence == DEVICE_ONLINE;
    }
    return online;
}

json_t *status_of_bridge(const struct topics *topics)
{
    const struct parts *parts = topics->parts;
    struct reports_losses losses = reports_losses(topics->reports);
    json_int_t devices = parts->config->device_count, online = count_online(topics);
    json_t *status = json_pack(
        "{s:s, s:I, s:I, s:I, s:I, s:I, s:I, s:s?}", "version", SIGNBRIDGE_VERSION, "uptime_s",
        (json_int_t)(clock_ms() - parts->started_at) / 1000, "devices", devices, "online", online,
        "offline", devices - online, "events_dropped", (json_int_t)losses.events, "results_dropped",
        (json_int_t)losses.results, "state_error", store_error(parts->store));
    json_object_update(status, parts->troubles->sentences);
    return status;
}
