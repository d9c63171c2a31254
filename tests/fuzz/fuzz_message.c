/* What arrives by MQTT. The first part of the input says what the rest is:
 *
 *   J  a command message, given to every driver
 *   C  choices: a driver, one of its rows, and arguments within their ranges
 *   F  a bare payload, given to every field
 *
 * A second byte chooses the displays' options. */
#include "common/json_text.h"
#include "common/text.h"
#include "protocols/portable.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static bool draw_text(struct request *request, const struct args *args, struct fault *fault)
{
    AUTO_FREE char *text = text_without_nul(arg(args, "text")->text, arg(args, "text")->size);
    struct widget widget = portable_style(args);
    widget.text = text;
    widget.box = (struct box){0, 0, request->display->width, request->display->height};
    widget.message = true;
    if (!sample_draw(request, widget, fault))
        return false;
    /* The same as it would be on a page. */
    widget.message = false;
    widget.box = (struct box){8, 8, 1 + widget.size % 150, 1 + widget.size % 80};
    widget.type = widget.size % 2 ? WIDGET_BUTTON : WIDGET_TEXT;
    return sample_draw(request, widget, fault);
}

static bool carry_out(struct request *request, json_t *command, struct fault *fault)
{
    AUTO_ARGS struct args args = {0};
    const struct command *portable;
    if (!command_accept(request, command, true, &portable, &args, fault))
        return false;
    if (portable && (portable->code == OP_TEXT || portable->code == OP_NOTIFY))
        return draw_text(request, &args, fault);
    if (portable && portable->code == OP_BEEP)
        return request->display->driver->beep(request, arg(&args, "frequency")->number,
                                              arg(&args, "duration_ms")->number, fault);
    return true;
}

static void try_command(struct display *display, json_t *command)
{
    AUTO_REQUEST struct request request = {.display = display, .now = 1706283000};
    AUTO_BUF struct buf wire = {0};
    struct fault fault = {0};
    if (!carry_out(&request, command, &fault))
        require_usable_fault(&fault);
    for (const struct packet *packet = request.first; packet; packet = packet->next)
        display_frame(display, packet, &wire);
}

static void try_message(const struct driver *driver, unsigned variant, json_t *message)
{
    struct display display;
    sample_display(&display, driver, variant);
    if (json_is_object(message))
        try_command(&display, message);
    for (size_t i = 0; i < json_array_size(message); i++)
        try_command(&display, json_array_get(message, i));
    display_free(&display);
}

static void try_json(unsigned variant, struct input payload)
{
    struct fault fault = {0};
    AUTO_JSON json_t *message =
        json_text_parse((const char *)payload.bytes, payload.size, NULL, &fault);
    if (!message)
        require_usable_fault(&fault);
    for (size_t i = 0; message && drivers[i]; i++)
        try_message(drivers[i], variant, message);
}

static void try_choices(unsigned variant, struct input choices)
{
    size_t count = 0;
    while (drivers[count])
        count++;
    const struct driver *driver = drivers[input_choose(&choices, count)];
    AUTO_JSON json_t *command = sample_command(driver, sample_row(driver, &choices), &choices);
    try_message(driver, variant, command);
}

static void try_field(const struct field_config *field, struct input payload)
{
    struct fault fault = {0};
    struct field_change change;
    AUTO_JSON json_t *json =
        field_payload(field, (const char *)payload.bytes, payload.size, &fault);
    if (!json || !field_parse(field, json, &change, &fault)) {
        require_usable_fault(&fault);
        return;
    }
    if (change.action == FIELD_SET && change.value.known) {
        AUTO_BUF struct buf bare = {0};
        AUTO_JSON json_t *state = field_to_json(field, &change.value);
        field_format(field, &change.value, &bare);
        REQUIRE(state && text_valid(buf_text(&bare), bare.size));
        REQUIRE(field->type != FIELD_NUMBER ||
                (change.value.number >= field->min && change.value.number <= field->max));
    }
    free(change.value.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    /* A payload is followed by a NUL. */
    AUTO_FREE uint8_t *copy = xmemdup(bytes, size);
    struct input payload = {copy, size}, head = input_take_part(&payload);
    char kind = (char)input_choose(&head, 256);
    unsigned variant = input_choose(&head, SAMPLE_VARIANTS);
    const struct target_config *group = config_find(fixture(), "all");
    if (kind == 'C')
        try_choices(variant, payload);
    else if (kind == 'F')
        for (size_t i = 0; i < group->field_count; i++)
            try_field(&group->fields[i], payload);
    else
        try_json(variant, payload);
    return 0;
}
