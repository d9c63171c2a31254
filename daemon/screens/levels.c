#include "daemon/screens/internal.h"

#include <math.h>
#include <sys/param.h>

enum { UNKNOWN = -1, FIRST_RETRY_MS = 250, MOST_FAILURES = 6 };

static const struct {
    enum builtin builtin;
    unsigned flag;
} kinds_of_level[LEVEL_KINDS] = {{BUILTIN_POWER, CMD_POWER}, {BUILTIN_BRIGHTNESS, CMD_BRIGHTNESS}};

static const struct field_config *field_for(const struct screen *screen, int kind)
{
    return field_builtin(screen->config, kinds_of_level[kind].builtin);
}

static int wanted(const struct screen *screen, int kind)
{
    const struct field_config *field = field_for(screen, kind);
    if (!field || screen->levels[kind].yielded)
        return UNKNOWN;
    struct field_value value = field_now(screen->screens->fields, field);
    return value.known ? (int)lround(value.number) : UNKNOWN;
}

void levels_forget(struct screen *screen, enum doubt doubt)
{
    for (struct level *level = screen->levels; level < screen->levels + LEVEL_KINDS; level++) {
        level->sent = UNKNOWN;
        if (doubt >= DOUBT_GREETING)
            level->retry_at = level->failures = 0;
        if (doubt >= DOUBT_REDRAW)
            *level = (struct level){.sent = UNKNOWN, .had = UNKNOWN};
    }
}

static bool is_due(const struct screen *screen, int kind)
{
    const struct level *level = &screen->levels[kind];
    /* Where power is the backlight, a new brightness would switch it back on. */
    bool dark = screen->levels[LEVEL_POWER].sent == 0 || wanted(screen, LEVEL_POWER) == 0;
    int value = wanted(screen, kind);
    return value != UNKNOWN && value != level->sent && !level->retry_at &&
           !(kind == LEVEL_BRIGHTNESS && dark);
}

bool levels_add(struct screen *screen, struct request *request, bool all, unsigned *kinds,
                struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    for (int kind = 0; kind < LEVEL_KINDS && (all || !request->first); kind++) {
        struct level *level = &screen->levels[kind];
        if (!is_due(screen, kind))
            continue;
        level->sent = wanted(screen, kind);
        request->restores = level->sent == level->had;
        struct packet *before = request->last;
        bool good = kind == LEVEL_POWER ? driver->set_power(request, level->sent,
                                                            wanted(screen, LEVEL_BRIGHTNESS), fault)
                                        : driver->set_brightness(request, level->sent, fault);
        if (!good || request->last != before)
            *kinds |= 1U << kind;
        if (!good)
            return false;
    }
    return true;
}

static void give_way(struct screen *screen, int kind)
{
    if (kind == LEVEL_POWER && levels_dark(screen))
        screen_outdate_soon(screen);
    screen->levels[kind] = (struct level){.sent = UNKNOWN, .had = UNKNOWN, .yielded = true};
}

/* Else a broadcast and the cards beside it would undo each other at every refresh. */
static void prevail_on_bus(struct screen *screen, int kind)
{
    if (screen->broadcaster)
        give_way(screen->broadcaster, kind);
    for (struct screen *card = first_in_audience(screen); card; card = card->next_on_bus)
        give_way(card, kind);
}

/* Each try may cost a missed reply, in which the screen stands still. */
static int64_t retry_delay_ms(struct level *level, const struct request *request)
{
    if (request->retry_s)
        return request->retry_s * INT64_C(1000);
    if (request->try_again)
        return 0;
    int64_t delay = FIRST_RETRY_MS << 2 * level->failures;
    level->failures = MIN(level->failures + 1, MOST_FAILURES);
    return delay;
}

static void report(struct screen *screen, int kind, const struct request *request,
                   const struct fault *fault)
{
    if (request->retry_s || fault->code == FAULT_OFFLINE)
        return;
    struct fault named;
    fault_set(&named, fault->code, NULL, "setting %s: %s",
              kind == LEVEL_POWER ? "the power" : "the brightness", fault->message);
    device_note_error(screen->device, &named);
}

void levels_done(struct screen *screen, unsigned kinds, const struct request *request,
                 const struct fault *fault)
{
    for (int kind = 0; kind < LEVEL_KINDS; kind++) {
        struct level *level = &screen->levels[kind];
        if (!(kinds & 1U << kind))
            continue;
        if (fault) {
            report(screen, kind, request, fault);
            level->sent = UNKNOWN;
            level->retry_at = clock_ms() + retry_delay_ms(level, request);
            screen_plan_timer(screen);
        } else {
            if (!request->restores && level->told_at_us)
                prevail_on_bus(screen, kind);
            level->had = level->sent;
            level->failures = 0;
        }
    }
}

bool levels_dark(const struct screen *screen)
{
    const struct display *display = &screen->device->display;
    return screen->levels[LEVEL_POWER].sent == 0 && !display->has_schedule &&
           !display->driver->reflective;
}

int64_t levels_due(const struct screen *screen)
{
    int64_t power = screen->levels[LEVEL_POWER].retry_at;
    int64_t brightness = screen->levels[LEVEL_BRIGHTNESS].retry_at;
    return power && brightness ? MIN(power, brightness) : MAX(power, brightness);
}

void levels_wake(struct screen *screen, int64_t now)
{
    for (struct level *level = screen->levels; level < screen->levels + LEVEL_KINDS; level++)
        if (level->retry_at <= now)
            level->retry_at = 0;
}

void levels_told(struct screen *screen, const struct field_config *field, unsigned news,
                 enum origin origin)
{
    bool commanded = news & FIELD_TOLD && (origin == FROM_CLIENT || origin == FROM_ACTION);
    for (int kind = 0; kind < LEVEL_KINDS; kind++) {
        struct level *level = &screen->levels[kind];
        if (field->builtin != kinds_of_level[kind].builtin || !(commanded || news & FIELD_CHANGED))
            continue;
        if (origin != FROM_DEFAULT && origin < FROM_OLD_REPLAY)
            level->told_at_us = clock_us();
        level->had = UNKNOWN;
        level->yielded = false;
        /* Without failures it waits for the ration of flash, which this value may not have to. */
        if (!level->failures || (commanded && level->failures < MOST_FAILURES / 2))
            level->retry_at = 0;
        if (commanded && kind == LEVEL_POWER && screen->device->display.has_schedule)
            level->sent = UNKNOWN;
        if (is_due(screen, kind))
            screen_outdate(screen);
    }
}

void levels_yield(struct screen *screen, unsigned flags, int64_t given_at_us)
{
    for (int kind = 0; kind < LEVEL_KINDS; kind++) {
        struct level *level = &screen->levels[kind];
        const struct field_config *field = field_for(screen, kind);
        if (!(flags & kinds_of_level[kind].flag) || !field)
            continue;
        if (level->told_at_us > given_at_us) {
            level->sent = UNKNOWN;
            screen_update(screen);
            continue;
        }
        /* The field no longer tells what the display has, and must not undo this after a restart.
         */
        if (field_now(screen->screens->fields, field).known)
            fields_change(screen->screens->fields, &(struct field_change){field, FIELD_SET}, 1,
                          (struct cause){FROM_COMMAND}, NULL);
        give_way(screen, kind);
        prevail_on_bus(screen, kind);
    }
}
