/* A screen notes what it reads, so that a change to anything else costs it nothing. */
#include "daemon/screens/internal.h"

/* Half for its own fields and half for its groups'. They may share one: that only costs a look. */
static uint64_t bit_of(const struct field_config *field)
{
    return (uint64_t)1 << ((field - field->owner->fields) % 32 + (field->owner->device ? 0 : 32));
}

bool screen_has_read(const struct screen *screen, const struct field_config *field)
{
    return screen->fields_read & bit_of(field);
}

/* An op's message is drawn before the `text` field hears of it, so the screen itself is asked. */
static struct field_value value_of(void *context, const struct field_config *field)
{
    struct screen *screen = context;
    screen->fields_read |= bit_of(field);
    if (field->builtin == BUILTIN_TEXT)
        return (struct field_value){.known = true, .text = (char *)message_now(screen).text};
    return field_fact(screen->screens->fields, field);
}

static bool is_running(void *context, const struct field_config *timer)
{
    struct screen *screen = context;
    screen->fields_read |= bit_of(timer);
    return field_is_running(screen->screens->fields, timer);
}

static bool is_online(void *context, const struct target_config *target)
{
    struct screen *screen = context;
    screen->presence_read = screen->screens->presence_read = true;
    return fields_online(screen->screens->fields, target);
}

struct facts screen_facts(struct screen *screen)
{
    struct facts facts = fields_facts(screen->screens->fields);
    return (struct facts){value_of, is_running,    is_online,
                          screen,   facts.wall_ms, .language = screen->config->region.language};
}
