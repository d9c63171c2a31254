/* Scripts that run beside the host's commands, and the flashing text that is made of them. */
#include "emulator/slcd/slcd.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { DEFAULT_FLASH_MS = 500, YIELD_STOP = 1 };

static int free_space(const struct slcd *slcd)
{
    int space = SLCD_ANIMATION_SPACE;
    for (int i = 0; i < SLCD_OBJECTS; i++)
        space -= (int)strlen(slcd->ram.animations[i].script);
    return space;
}

PRINTF(3) static bool append(struct slcd *slcd, int index, const char *format, ...)
{
    char lines[2 * SLCD_EXPANDED_SIZE], *script = slcd->ram.animations[index].script;
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(lines, sizeof lines, format, arguments);
    va_end(arguments);
    if (!slcd_require(slcd, size <= free_space(slcd), "no room for the animation"))
        return false;
    memcpy(script + strlen(script), lines, strlen(lines) + 1);
    return true;
}

static bool is_yield(const char *line)
{
    return *line == 'y';
}

/* The start of the lines that lead up to a yield, or NULL if there are not that many. */
static const char *before_yield(const char *script, int yield)
{
    const char *start = script;
    for (const char *line = script; *line; line += strcspn(line, "\r") + 1) {
        if (is_yield(line) && yield-- == 0)
            return start;
        if (is_yield(line))
            start = line + strcspn(line, "\r") + 1;
    }
    return NULL;
}

/* Runs up to the next yield, in a drawing environment that lasts only that long. */
static void advance(struct slcd *slcd, struct slcd_animation *animation)
{
    struct slcd_ram *ram = &slcd->ram;
    struct slcd_environment environment = ram->environment;
    bool prompt_settled = ram->prompt_settled;
    ram->animating = animation;
    while (ram->animating && animation->running) {
        char line[SLCD_EXPANDED_SIZE];
        const char *next = animation->script + animation->position;
        if (!*next) {
            animation->position = 0;
            animation->running = before_yield(animation->script, 0) != NULL;
            continue;
        }
        snprintf(line, sizeof line, "%.*s", (int)strcspn(next, "\r"), next);
        animation->position += strcspn(next, "\r") + 1;
        if (!slcd_run(slcd, line)) {
            display_reject(slcd->display, "animation: %s", slcd->fault.message);
            animation->running = false;
        }
    }
    ram->animating = NULL;
    ram->environment = environment;
    ram->prompt_settled = prompt_settled;
}

static void tick(struct display *display)
{
    struct slcd *slcd = slcd_of(display);
    int64_t soonest = INT64_MAX;
    for (int i = 0; i < SLCD_OBJECTS; i++)
        if (slcd->ram.animations[i].running && slcd->ram.animations[i].due_ns <= now_ns())
            advance(slcd, &slcd->ram.animations[i]);
    for (int i = 0; i < SLCD_OBJECTS; i++)
        if (slcd->ram.animations[i].running)
            soonest = MIN(soonest, slcd->ram.animations[i].due_ns);
    if (soonest != INT64_MAX)
        display_after(display, (int)MAX((soonest - now_ns()) / NS_PER_MS, 0) + 1, tick);
    slcd_work(slcd);
}

static bool start(struct slcd *slcd, struct slcd_animation *animation)
{
    animation->running = true;
    animation->due_ns = 0;
    if (!slcd->ram.animating)
        advance(slcd, animation);
    display_after(slcd->display, 1, tick);
    return true;
}

static bool yield(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_animation *animation = slcd->ram.animating;
    if (!slcd_require(slcd, animation != NULL, "only an animation can yield"))
        return false;
    animation->due_ns = now_ns() + call->arg[0] * NS_PER_MS;
    animation->running = !animation->stopping && call->variant != YIELD_STOP;
    slcd->ram.animating = NULL;
    return true;
}

static bool define(struct slcd *slcd, const struct slcd_call *call)
{
    static const char *const barred[] = {"ani", "anix", "anic", "anis", "tf", "tfx",
                                         "tfc", "tfs",  "w",    "ss",   "sr", "*speedtest"};
    struct slcd_call line;
    if (!slcd_find(slcd, call->rest, &line))
        return false;
    for (size_t i = 0; i < COUNT(barred); i++)
        if (strcmp(line.command->name, barred[i]) == 0)
            return fail(&slcd->fault, "an animation cannot hold %s", barred[i]);
    return append(slcd, call->arg[0], "%s\r", call->rest);
}

static struct slcd_animation *find(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_animation *animation = &slcd->ram.animations[call->arg[0]];
    return slcd_require(slcd, *animation->script, "no such animation") ? animation : NULL;
}

static bool enable(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_animation *animation = find(slcd, call);
    if (!animation)
        return false;
    animation->stopping = false;
    return animation->running || start(slcd, animation);
}

static bool disable(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_animation *animation = find(slcd, call);
    if (!animation)
        return false;
    const char *lines = call->count > 1 ? before_yield(animation->script, call->arg[1]) : NULL;
    animation->stopping = true;
    if (!lines || animation == slcd->ram.animating)
        return true;
    animation->position = lines - animation->script;
    return start(slcd, animation);
}

static bool discard(struct slcd *slcd, const struct slcd_call *call)
{
    slcd->ram.animations[call->arg[0]] = (struct slcd_animation){0};
    return true;
}

static bool discard_all(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    memset(slcd->ram.animations, 0, sizeof slcd->ram.animations);
    return true;
}

void slcd_clear_flashing_text(struct slcd *slcd)
{
    for (int i = 0; i < SLCD_OBJECTS; i++)
        if (slcd->ram.animations[i].is_text)
            slcd->ram.animations[i] = (struct slcd_animation){0};
}

static bool synchronize(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    for (int i = 0; i < SLCD_OBJECTS; i++) {
        slcd->ram.animations[i].position = 0;
        if (slcd->ram.animations[i].running)
            start(slcd, &slcd->ram.animations[i]);
    }
    return true;
}

static bool list(struct slcd *slcd, const struct slcd_call *call)
{
    if (!call->count)
        return slcd_answer(slcd, "%d", free_space(slcd));
    const char *script = slcd->ram.animations[call->arg[0]].script;
    for (size_t at = 0, size = 0; script[at]; at += size + 1) {
        char line[SLCD_EXPANDED_SIZE] = "";
        size = strcspn(script + at, "\r");
        memcpy(line, script + at, MIN(size, sizeof line - 1));
        slcd_say(slcd, "ani %d %s", call->arg[0], line);
    }
    return true;
}

/* The variant is how many numbers come before the text: the index, and perhaps the time. */
static bool flash(struct slcd *slcd, const struct slcd_call *call)
{
    const struct slcd_environment *now = &slcd->ram.environment;
    const int *after = call->arg + call->variant;
    int index = call->arg[0], given = call->count - call->variant;
    int milliseconds = call->variant == 2 ? call->arg[1] : DEFAULT_FLASH_MS;
    gdPoint at = given >= 2 ? (gdPoint){after[0], after[1]} : now->cursor;
    int mode = given % 2 ? after[given - 1] : given ? SLCD_NORMAL : SLCD_TRANSPARENT;
    int colors[] = {now->foreground, now->background};
    slcd->ram.animations[index] = (struct slcd_animation){.is_text = true};
    for (int phase = 0; phase < 2; phase++)
        if (!append(slcd, index, "f %s\rS %06x %06x\rta %c%c\ro 0 0\rt %.*s %d %d %s\ry %d\r",
                    now->font->name, colors[phase], colors[!phase], "LCR"[now->horizontal],
                    "TCB"[now->vertical], call -> text[0].source_size, call->text[0].source, at.x,
                    at.y, slcd_text_modes[mode], milliseconds))
            return false;
    return start(slcd, &slcd->ram.animations[index]);
}

const struct slcd_command slcd_animation_commands[] = {
    {"ani", "0:9 *", define},
    {"ani?", "[ 0:9", list},
    {"anic", "", discard_all},
    {"anid", "0:9 [ n", disable},
    {"anie", "0:9", enable},
    {"anis", "", synchronize},
    {"anix", "0:9", discard},
    {"y", "(stop)", yield, YIELD_STOP},
    {"y", "0:65535", yield},
    {"tf", "0:9 s " SLCD_MODES, flash, 1},
    {"tf", "0:9 0:65535 s " SLCD_MODES, flash, 2},
    {"tf", "0:9 s [ x y [ " SLCD_MODES, flash, 1},
    {"tf", "0:9 0:65535 s [ x y [ " SLCD_MODES, flash, 2},
    {"tf?", "[ 0:9", list},
    {"tfc", "", discard_all},
    {"tfd", "0:9 0:1", disable},
    {"tfe", "0:9", enable},
    {"tfs", "", synchronize},
    {"tfx", "0:9", discard},
    {0},
};
