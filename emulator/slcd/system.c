/* Settings, sounds, waits, resets and the board's identity. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

enum { FRAME_MS = 16, COLOR_TEST_MS = 1000, FACTORY = 1, THEN_WAIT = 1 };

void slcd_assign(struct slcd *slcd, int setting, int value)
{
    int *settings = slcd->ram.settings;
    settings[setting & ~SLCD_STORED] = value;
    if (setting & SLCD_STORED) {
        slcd->eeprom[setting & ~SLCD_STORED] = value;
        slcd->display->counters.flash_writes++;
    }
    slcd->display->brightness = settings[SLCD_BRIGHTNESS];
    slcd->display->power =
        settings[SLCD_PANEL_ON] && settings[SLCD_BACKLIGHT_ON] && !settings[SLCD_BLANKED];
}

/* Each argument goes to the next setting. */
bool slcd_set(struct slcd *slcd, const struct slcd_call *call)
{
    for (int i = 0; i < call->count; i++) {
        int value = call->arg[i];
        if (call->relative)
            value =
                MAX(0, MIN(slcd->ram.settings[call->variant & ~SLCD_STORED] + value, UINT8_MAX));
        slcd_assign(slcd, call->variant + i, value);
    }
    return true;
}

bool slcd_get(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_answer(slcd, "%d", slcd->ram.settings[call->variant & ~SLCD_STORED]);
}

static bool set_or_get(struct slcd *slcd, const struct slcd_call *call)
{
    return call->count ? slcd_set(slcd, call) : slcd_get(slcd, call);
}

static bool set_and_confirm(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_set(slcd, call) && slcd_answer(slcd, "%s", call->arg[0] ? "on" : "off");
}

/* The blanking colour is not drawn: the screen goes dark. */
static bool blank(struct slcd *slcd, const struct slcd_call *call)
{
    slcd_assign(slcd, SLCD_BLANKED, call->count);
    return true;
}

void slcd_beep(struct slcd *slcd, int milliseconds)
{
    slcd->ram.settings[SLCD_BEEP_MS] = milliseconds;
    slcd->display->counters.beeps++;
}

static bool beep(struct slcd *slcd, const struct slcd_call *call)
{
    slcd_beep(slcd, call->arg[call->count - 1]);
    return call->variant != THEN_WAIT || slcd_wait(slcd, call->arg[0]);
}

static void beep_again(struct display *display)
{
    const int *settings = slcd_of(display)->ram.settings;
    if (!settings[SLCD_REPEAT_ON])
        return;
    slcd_beep(slcd_of(display), settings[SLCD_REPEAT_ON]);
    display_after(display, settings[SLCD_REPEAT_ON] + settings[SLCD_REPEAT_OFF], beep_again);
}

static bool repeat_beep(struct slcd *slcd, const struct slcd_call *call)
{
    slcd_set(slcd, call);
    beep_again(slcd->display);
    return true;
}

/* The variant is the time, unless the command gives it. */
static bool wait_for(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_wait(slcd, call->variant ? call->variant : call->arg[0]);
}

static bool wait_for_retrace(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd->ram.animating || slcd_wait(slcd, FRAME_MS);
}

static bool report_version(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    const struct display *display = slcd->display;
    if (display_has_option(display, "vers"))
        return slcd_answer(slcd, "%s", slcd->options.vers);
    return slcd_answer(
        slcd, "%stft/%s/%c %s \"%s\"", slcd->options.firmware, slcd->options.eight_bit ? "8" : "hc",
        display->width < display->height ? 'P' : 'L', slcd->board->name, slcd->board->panel);
}

static bool report_panel(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd_answer(slcd, "%s", slcd->board->panel);
}

static bool report_checksum(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    uint16_t crc = 0xffff;
    for (const char *at = slcd->board->name; *at; at++)
        crc = slcd_crc(crc, *at);
    return slcd_answer(slcd, "0x%04X", crc);
}

static bool report_temperature(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd_answer(slcd, "%04.1f", slcd->decidegrees / 10.0);
}

/* The error prompt is an answer here, not a rejection. */
static bool report_color_mode(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    slcd_prompt(slcd, slcd->options.eight_bit ? '!' : '>');
    slcd->ram.prompt_settled = true;
    return true;
}

/* Later, because whatever ran the command still has its memory in hand. */
static bool reset(struct slcd *slcd, const struct slcd_call *call)
{
    if (call->variant == FACTORY) {
        int frequency = slcd->eeprom[SLCD_FREQUENCY];
        slcd_factory_settings(slcd);
        slcd->eeprom[SLCD_FREQUENCY] = frequency;
        slcd->display->counters.flash_writes++;
    }
    slcd->resetting = slcd->ram.deaf = slcd->ram.prompt_settled = true;
    display_after(slcd->display, 0, display_reboot);
    return true;
}

static bool test_speed(struct slcd *slcd, const struct slcd_call *call)
{
    char line[SLCD_EXPANDED_SIZE];
    int size = (int)strlen(call->rest);
    if (size < 2 || call->rest[0] != '<' || call->rest[size - 1] != '>' ||
        strstr(call->rest, "*speedtest"))
        return fail(&slcd->fault, "not one command in angle brackets");
    snprintf(line, sizeof line, "%.*s", size - 2, call->rest + 1);
    /* Cut short after a second, so that the other displays in this process go on. */
    int64_t start = now_ns();
    int runs = 0;
    do {
        if (!slcd_run(slcd, line))
            return false;
    } while (++runs < call->arg[0] && !slcd->ram.depth && now_ns() - start < NS_PER_SECOND);
    slcd_say(slcd, ":time/command = %d ms", (int)((now_ns() - start) / NS_PER_MS / runs));
    slcd->ram.prompt_settled = slcd->ram.waiting || slcd->ram.macro_owes_prompt;
    return true;
}

const struct slcd_command slcd_system_commands[] = {
    {"xbb", "~", slcd_set, SLCD_BRIGHTNESS | SLCD_STORED},
    {"xbbs", "~", slcd_set, SLCD_BRIGHTNESS},
    {"xbbsf", "~", slcd_set, SLCD_BRIGHTNESS},
    {"xbl", "(off|on)", slcd_set, SLCD_BACKLIGHT_ON},
    {"v", "(off|on)", slcd_set, SLCD_PANEL_ON},
    {"*orient", "[ 0:1", set_or_get, SLCD_ORIENTATION | SLCD_STORED},
    {"led", "0:1", slcd_set, SLCD_LED},
    {"sb", "0:16", blank, 0, SLCD_8_BIT_ONLY},
    {"SB", "c", blank, 0, SLCD_8_BIT_ONLY},
    {"su", "", blank, 0, SLCD_8_BIT_ONLY},
    {"SU", "", blank, 0, SLCD_8_BIT_ONLY},

    {"beep", "0:65535", beep},
    {"beepw", "0:65535", beep, THEN_WAIT},
    {"al", "1:3 0:65535", beep},
    {"rb", "0:65535 0:65535 [ 1:3", repeat_beep, SLCD_REPEAT_ON},
    {"bb", "0:65535", slcd_set, SLCD_TOUCH_BEEP},
    {"bf", "[ 1:4000", set_or_get, SLCD_FREQUENCY | SLCD_STORED},
    {"bfs", "[ 1:4000", set_or_get, SLCD_FREQUENCY},
    {"bv", "[ ~", set_or_get, SLCD_VOLUME | SLCD_STORED},
    {"bvs", "[ ~", set_or_get, SLCD_VOLUME},

    {"w", "0:65535", wait_for},
    {"wvr", "[ 0:65535 [ 0:65535", wait_for_retrace},
    {"wrf", "0:65535 0:65535", wait_for_retrace},
    {"*TESTC", "", wait_for, COLOR_TEST_MS},

    {"*binr", "0:1", set_and_confirm, SLCD_BINARY},
    {"*cmddebug", "0:1", set_and_confirm, SLCD_DEBUG_COMMANDS},
    {"*macdebug", "0:1", set_and_confirm, SLCD_DEBUG_MACROS},
    {"*debug", "0:1", set_and_confirm, SLCD_DEBUG_TOUCH},
    {"*speedtest", "1:65535 *", test_speed},
    {"vers", "", report_version},
    {"*panel", "", report_panel},
    {"*CSUM", "", report_checksum},
    {"temp", "", report_temperature},
    {"*IS16", "", report_color_mode},
    {"*RESET", "", reset},
    {"*MFGRESET", "", reset, FACTORY},
    {0},
};
