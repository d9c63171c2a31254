#include "config/follow.h"

#include "config/keys.h"
#include "config/reader.h"
#include "protocols/portable.h"

#include <string.h>

#define OTHERWISE "otherwise"
#define NO_VALUE "--"

/* Facts that pass each question on, and note whether a value was unknown. */
struct witness {
    struct facts *facts;
    bool unknown;
};

static struct field_value value_of(void *context, const struct field_config *field)
{
    struct witness *witness = context;
    struct field_value value = witness->facts->value(witness->facts->context, field);
    witness->unknown |= !value.known;
    return value;
}

static bool is_running(void *context, const struct field_config *timer)
{
    const struct facts *facts = ((struct witness *)context)->facts;
    return facts->running(facts->context, timer);
}

static bool is_online(void *context, const struct target_config *target)
{
    const struct facts *facts = ((struct witness *)context)->facts;
    return facts->online(facts->context, target);
}

json_t *follow_fill(json_t *command, const struct target_config *device, struct facts *facts,
                    bool *unknown)
{
    struct witness witness = {facts};
    struct facts watched = *facts;
    watched.value = value_of;
    watched.running = is_running;
    watched.online = is_online;
    watched.context = &witness;
    json_t *filled = action_fill(&(struct action){.json = command}, device, &watched);
    facts->lasts_ms = watched.lasts_ms;
    *unknown = witness.unknown;
    return filled;
}

static json_t *without_otherwise(json_t *command)
{
    json_t *copy = json_copy(command);
    json_object_del(copy, OTHERWISE);
    return copy;
}

/* New JSON, or NULL. Without an op, it only replaces some of the command's arguments. */
static json_t *otherwise_of(json_t *command)
{
    json_t *otherwise = json_object_get(command, OTHERWISE);
    if (!json_is_object(otherwise) || json_object_get(otherwise, "op"))
        return json_incref(otherwise);
    json_t *merged = without_otherwise(command);
    json_object_update(merged, otherwise);
    return merged;
}

bool follow_encode(struct request *request, json_t *command, bool allow_dangerous,
                   struct fault *fault)
{
    AUTO_JSON json_t *plain = without_otherwise(command);
    AUTO_ARGS struct args args = {0};
    const struct command *portable;
    request_clear(request);
    return command_accept(request, plain, allow_dangerous, &portable, &args, fault);
}

bool follow_encode_substitute(struct request *request, json_t *command, const char *culprit,
                              bool allow_dangerous)
{
    struct fault fault;
    AUTO_JSON json_t *otherwise = otherwise_of(command);
    if (otherwise)
        return follow_encode(request, otherwise, allow_dangerous, &fault);
    const char *key = strcmp(culprit, "text") == 0 ? culprit : "value";
    if (!json_object_get(command, key))
        return false;
    const char *op = word_read(json_object_get(command, "op"));
    const struct command *row = command_find(request->display->driver, strchr(op, '.') + 1);
    const char *const values[] = {NO_VALUE, row->stand_in};
    AUTO_JSON json_t *copy = json_copy(command);
    for (size_t i = 0; i < COUNT(values) && values[i]; i++) {
        json_object_set_new(copy, key, json_string(values[i]));
        if (follow_encode(request, copy, allow_dangerous, &fault))
            return true;
    }
    return false;
}

static bool expect_native(struct reader *reader, const struct place *place, json_t *command)
{
    const char *op = word_read(json_object_get(command, "op"));
    if (!op || !strchr(op, '.'))
        reader_fault(reader, place, "expected one of the display's own ops, not a portable one");
    return op && strchr(op, '.');
}

static void check_followed(struct reader *reader, const struct place *place, json_t *command,
                           const struct target_config *device)
{
    if (expect_native(reader, place, command))
        reader_check_templated(reader, place, command, device);
}

static struct field_value at_worst(void *reads_message, const struct field_config *field)
{
    *(bool *)reads_message |= field->builtin == BUILTIN_TEXT;
    bool stays_known = !field->source && !field->stale_after_ms && !field_formula(field);
    return stays_known ? field->initial : (struct field_value){0};
}

static void foresee(struct reader *reader, const struct place *place, json_t *command,
                    const struct target_config *device)
{
    bool unknown, reads_message = false, allow_dangerous = device->device->allow_dangerous;
    struct facts facts = facts_assuming(at_worst, &reads_message);
    AUTO_JSON json_t *filled = follow_fill(command, device, &facts, &unknown);
    if (reads_message)
        reader_warn(reader, place, MESSAGE_COVERS);
    if (!unknown)
        return;
    struct display display;
    display_copy(&display, &device->device->display);
    AUTO_REQUEST struct request request = {.display = &display};
    struct fault fault;
    if (!follow_encode(&request, filled, allow_dangerous, &fault) &&
        !follow_encode_substitute(&request, filled, fault.field, allow_dangerous))
        reader_warn(reader, place,
                    "cannot be sent while its value is unknown, so the old one would stay on the "
                    "screen; say with \"" OTHERWISE "\" what to send instead");
    display_free(&display);
}

void check_follow(struct reader *reader, const struct target_config *device)
{
    if (!device->device->display.driver)
        return;
    struct place place[2];
    reader_target(reader, device, place);
    json_t *on_blank = device->device->on_blank, *follow = device->device->follow, *command;
    size_t i;
    if (json_array_size(follow) > FOLLOW_LIMIT)
        reader_fault(reader, AT(place, "follow"), "holds at most %d commands", FOLLOW_LIMIT);
    bool native = true;
    json_array_foreach(on_blank, i, command)
        native &= expect_native(reader, AT_INDEX(AT(place, "on_blank"), i), command);
    if (native)
        reader_check_commands(reader, AT(place, "on_blank"), on_blank, device, false);
    json_array_foreach(follow, i, command) {
        const struct place *here = AT_INDEX(AT(place, "follow"), i);
        AUTO_JSON json_t *plain = without_otherwise(command), *otherwise = otherwise_of(command);
        size_t faults = reader->faults;
        check_followed(reader, here, plain, device);
        if (otherwise && reader->faults == faults)
            check_followed(reader, AT(here, OTHERWISE), otherwise, device);
        if (!reader->faults)
            foresee(reader, here, command, device);
    }
}
