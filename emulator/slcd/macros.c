/* The macros that stand in for a flash image, their execution, and the watchdog that starts one. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

enum { NOTIFY_START = 1, NOTIFY_END = 2, MS_PER_SECOND = 1000 };
enum { LINE_UP, SHORT_LOSS, LONG_LOSS };
enum { PROJECT_MACROS = 4 }; /* the last ones, which need the option */

/* Numbered from 1. One that repeats must wait, or nothing else would run. */
static const struct macro {
    const char *name;
    const char *lines[10];
} macros[] = {
    {"hello", {"t \"Hello\" 10 10"}},
    {"say", {"t \"`0`\" `1` `2`"}},
    {"report", {"out \"report `0`\\r\""}},
    {"count", {"set i0 `(`i0`+1)`"}},
    {"slow", {"w 300", "m count"}},
    {"forever", {"w 50", "m count", ":repeat"}},
    {"panel",
     {"z", "bdc 1 10 10 5 \"Push\" 2 3", "bdc 2 10 60 2 \"Off\" \"On\" 2 3",
      "sl 128 44 130 10 45 5 0 1 1 100 0"}},
    {"choose",
     {"set s0 \"common\"", ":first", "set s0 \"first\"", ":second", "set s0 \"second\"", ":default",
      "set s0 \"default\""}},
    {"watchdog",
     {":st_down", "set s9 \"st_down\"", ":st_up", "set s9 \"st_up\"", ":lt_down",
      "set s9 \"lt_down\"", ":lt_up", "set s9 \"lt_up\""}},
    {"nested", {"m count", "m nested"}},

    {"home",
     {"S 000 FFF", "z", "f8x16", "t \"Tank\" 10 10", "bdc 1 10 100 1 \"Fill\" 2 3", "m update"}},
    {"update", {"S 000 FFF", "f8x16", "t \"`%-30 s0`\" 10 40", "t \"`%-11 i0`\" 10 70"}},
    {"pause", {"w `0`"}},
    {"live", {"m update", "w 50", ":repeat"}},
};

static int macro_count(const struct slcd *slcd)
{
    return slcd->has_image ? COUNT(macros) - (slcd->options.project ? 0 : PROJECT_MACROS) : 0;
}

int slcd_find_macro(struct slcd *slcd, const char *name)
{
    size_t size = strcspn(name, ": ");
    char *end;
    long number = strtol(name, &end, 10);
    for (int index = 1; index <= macro_count(slcd); index++) {
        const char *known = macros[index - 1].name;
        if (end == name + size ? number == index
                               : strlen(known) == size && strncmp(known, name, size) == 0)
            return index;
    }
    fail(&slcd->fault, "no such macro");
    return 0;
}

/* `invocation` is "name[:label] [arguments]". */
static bool enter(struct slcd *slcd, const char *invocation)
{
    struct slcd_ram *ram = &slcd->ram;
    struct slcd_frame frame = {.macro = slcd_find_macro(slcd, invocation)};
    if (!frame.macro || !slcd_require(slcd, ram->depth < SLCD_MACRO_DEPTH, "macros are 4 deep"))
        return false;
    const char *rest = invocation + strcspn(invocation, ": ");
    snprintf(frame.label, sizeof frame.label, "%.*s", (int)strcspn(rest, " "), rest);
    rest += strcspn(rest, " ");
    for (int i = 0;; i++) {
        struct slcd_call word;
        if (!slcd_parse(slcd, "[ w *", rest, &word))
            return false;
        if (!word.text[0].source)
            break;
        if (!slcd_require(slcd, i < SLCD_MACRO_ARGUMENTS, "over 10 arguments"))
            return false;
        memcpy(frame.arguments[i], word.text[0].bytes, word.text[0].size);
        rest = word.rest;
    }
    ram->frames[ram->depth++] = frame;
    return true;
}

void slcd_abort_macros(struct slcd *slcd, char prompt)
{
    struct slcd_ram *ram = &slcd->ram;
    if (ram->depth && !ram->wait_owes_prompt)
        slcd_end_wait(slcd);
    if (ram->macro_owes_prompt && prompt)
        slcd_prompt(slcd, prompt);
    ram->depth = 0;
    ram->macro_owes_prompt = ram->macro_was_touched = false;
}

void slcd_interrupt_with_macro(struct slcd *slcd, const char *invocation, bool touched)
{
    slcd_abort_macros(slcd, '>');
    slcd->ram.macro_was_touched = enter(slcd, invocation) && touched;
    if (slcd->ram.macro_was_touched && slcd->ram.settings[SLCD_MACRO_NOTIFY] & NOTIFY_START)
        slcd_notify(slcd, 'm', slcd->ram.frames[0].macro);
}

static void leave(struct slcd *slcd)
{
    struct slcd_ram *ram = &slcd->ram;
    if (--ram->depth)
        return;
    if (ram->macro_was_touched && ram->settings[SLCD_MACRO_NOTIFY] & NOTIFY_END)
        slcd_notify(slcd, 'e', ram->frames[0].macro);
    slcd_abort_macros(slcd, '>');
}

static void fail_macro(struct slcd *slcd, int index, const char *line)
{
    display_reject(slcd->display, "macro %d: %s", index, slcd->fault.message);
    if (slcd->ram.settings[SLCD_DEBUG_COMMANDS])
        slcd_say(slcd, ":macro #%d (%s) err \"%s\"", index, macros[index - 1].name, line);
    slcd_abort_macros(slcd, '!');
}

/* After the common lines: moves on to the frame's label, if there is such a section. */
static bool find_section(struct slcd_frame *frame)
{
    const char *const *lines = macros[frame->macro - 1].lines;
    for (int i = 0; lines[i]; i++) {
        if (strcmp(lines[i], frame->label) == 0 || strcmp(lines[i], ":default") == 0) {
            frame->line = i + 1;
            frame->in_section = true;
            return true;
        }
    }
    return false;
}

void slcd_step_macro(struct slcd *slcd)
{
    struct slcd_frame *frame = &slcd->ram.frames[slcd->ram.depth - 1];
    int index = frame->macro;
    const char *line = macros[index - 1].lines[frame->line++];
    if (line && *line != ':') {
        if (slcd->ram.settings[SLCD_DEBUG_MACROS])
            slcd_say(slcd, ":%s", line);
        if (!slcd_expand_and_run(slcd, line))
            fail_macro(slcd, index, line);
    } else if (line && strcmp(line, ":repeat") == 0) {
        frame->line = 0;
        frame->in_section = false;
    } else if (frame->in_section) {
        leave(slcd);
    } else if (!find_section(frame)) {
        if (slcd_require(slcd, !*frame->label, "no such label"))
            leave(slcd);
        else
            fail_macro(slcd, index, frame->label);
    }
}

static bool call_macro(struct slcd *slcd, const char *invocation)
{
    struct slcd_ram *ram = &slcd->ram;
    if (!enter(slcd, invocation))
        return false;
    if (ram->depth == 1 && !ram->animating)
        ram->macro_owes_prompt = ram->prompt_settled = true;
    return true;
}

static bool execute(struct slcd *slcd, const struct slcd_call *call)
{
    return call_macro(slcd, call->rest);
}

static bool run_demo(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    char index[12];
    snprintf(index, sizeof index, "%d", slcd->ram.settings[SLCD_DEMO_MACRO]);
    return call_macro(slcd, index);
}

/* The work was done as the line came in. */
static bool confirm_abort(UNUSED struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return true;
}

static bool set_notification(struct slcd *slcd, const struct slcd_call *call)
{
    static const char *const names[] = {"off", "start", "end", "both"};
    return slcd_set(slcd, call) && slcd_answer(slcd, "%s", names[call->arg[0]]);
}

static bool choose_macro(struct slcd *slcd, const struct slcd_call *call)
{
    const char *name = call->text[0].bytes;
    bool none = strcmp(name, "0") == 0 || strcmp(name, "255") == 0;
    int index = none ? 0 : slcd_find_macro(slcd, name);
    if (!index && !none)
        return false;
    slcd_assign(slcd, call->variant | SLCD_STORED, index);
    if (call->variant == SLCD_POWER_ON_MACRO)
        slcd->eeprom[SLCD_HIDE_NOTICE] = call->arg[0];
    return true;
}

static bool list_macros(struct slcd *slcd, const struct slcd_call *call)
{
    for (int index = 1; index <= macro_count(slcd); index++)
        if (!call->count || call->arg[0] == index)
            slcd_say(slcd, "Macro %d: %s", index, macros[index - 1].name);
    return slcd_require(slcd, call->arg[0] <= macro_count(slcd), "no such macro");
}

static void run_watchdog_macro(struct slcd *slcd, int stage, const char *label)
{
    char invocation[32];
    snprintf(invocation, sizeof invocation, "%d:%s", slcd->ram.watchdog.macro, label);
    slcd->ram.watchdog.stage = stage;
    slcd_interrupt_with_macro(slcd, invocation, false);
    slcd_work(slcd);
}

static void bark(struct display *display)
{
    struct slcd *slcd = slcd_of(display);
    bool first = slcd->ram.watchdog.stage == LINE_UP;
    int seconds = slcd->ram.watchdog.long_s - slcd->ram.watchdog.short_s;
    if (first)
        display_after(display, seconds * MS_PER_SECOND, bark);
    run_watchdog_macro(slcd, first ? SHORT_LOSS : LONG_LOSS, first ? "st_down" : "lt_down");
}

void slcd_feed_watchdog(struct slcd *slcd)
{
    int stage = slcd->ram.watchdog.stage;
    if (!slcd->ram.watchdog.macro)
        return;
    display_after(slcd->display, slcd->ram.watchdog.short_s * MS_PER_SECOND, bark);
    if (stage != LINE_UP)
        run_watchdog_macro(slcd, LINE_UP, stage == SHORT_LOSS ? "st_up" : "lt_up");
}

static bool start_watchdog(struct slcd *slcd, const struct slcd_call *call)
{
    int macro = slcd_find_macro(slcd, call->text[0].bytes);
    if (!macro || !slcd_require(slcd, call->arg[0] <= call->arg[1], "the long time is the shorter"))
        return false;
    slcd->ram.watchdog = (typeof(slcd->ram.watchdog)){macro, call->arg[0], call->arg[1], LINE_UP};
    slcd_feed_watchdog(slcd);
    return true;
}

static bool stop_watchdog(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    slcd->ram.watchdog.macro = 0;
    display_cancel(slcd->display, bark);
    return true;
}

const struct slcd_command slcd_macro_commands[] = {
    {"m", "*", execute},
    {"Demo", "", run_demo},
    {"*abt", "", confirm_abort},
    {"*macnote", "0:3", set_notification, SLCD_MACRO_NOTIFY},
    {"*PONMAC", "", slcd_get, SLCD_POWER_ON_MACRO},
    {"*PONMAC", "w [ 0:1", choose_macro, SLCD_POWER_ON_MACRO},
    {"*DEMOMAC", "w", choose_macro, SLCD_DEMO_MACRO},
    {"lsmac", "[ 1:254", list_macros},
    {"*comwdt", "(off)", stop_watchdog},
    {"*comwdt", "w 1:65535 1:65535", start_watchdog},
    {0},
};
