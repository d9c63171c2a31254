#include "daemon/rules/rules.h"

#include "daemon/screens/commands.h"

struct rules {
    struct devices *devices;
    struct fields *fields;
    struct screens *screens;
    struct field_listener field_listener;
    struct screen_listener screen_listener;
};

static void on_field(void *context, const struct field_config *field, unsigned news,
                     enum origin origin UNUSED)
{
    const struct rules *rules = context;
    if (news & FIELD_ENDED)
        commands_run(rules->screens, field->owner, field->on_zero);
}

static void on_pressed(void *context, const struct target_config *device,
                       const struct widget_config *button)
{
    const struct rules *rules = context;
    struct fault fault;
    if (button->set &&
        !fields_set(rules->fields, device, button->set, (struct cause){FROM_ACTION}, &fault))
        device_note_error(devices_get(rules->devices, device), &fault);
}

struct rules *rules_new(struct devices *devices, struct fields *fields, struct screens *screens)
{
    struct rules *rules = xmalloc(sizeof *rules);
    *rules = (struct rules){devices, fields, screens,
                            .field_listener = {.changed = on_field, .context = rules},
                            .screen_listener = {.pressed = on_pressed, .context = rules}};
    fields_listen(fields, &rules->field_listener);
    screens_listen(screens, &rules->screen_listener);
    return rules;
}

void rules_free(struct rules *rules)
{
    free(rules);
}
