/* The parameters that switch events on. They presumably live in memory that wears, so only those
 * that differ are written. */
#include "protocols/leopard/leopard.h"

/* While a page's buttons have borrowed the grid: the touch mode to go back to. */
#define MEMO_TOUCH "touch_mode"

enum { UNKNOWN = -1 };

static const uint8_t numbers[SETTINGS] = {PARAMETER_TOUCH, PARAMETER_X10, PARAMETER_IO,
                                          PARAMETER_IR};

static json_t *lent_mode(const struct display *display)
{
    return json_object_get(display->memo, MEMO_TOUCH);
}

static int wanted(const struct display *display, int setting)
{
    const struct leopard *panel = display->state;
    return setting == SETTING_TOUCH && lent_mode(display) ? TOUCH_GRID : panel->wanted[setting];
}

static int read_back(const struct request *request, int number)
{
    return json_integer_value(json_array_get(json_object_get(request->data, "parameters"), number));
}

/* What the ration of flash holds back, a later heartbeat writes. */
bool leopard_write_settings(struct request *request, UNUSED const struct packet *packet,
                            struct fault *fault)
{
    const struct leopard *panel = request->display->state;
    for (int i = 0; panel->greeted && i < SETTINGS; i++) {
        int value = wanted(request->display, i);
        if (value == UNKNOWN || value == panel->stored[i] || !flash_may_write_soon(request, fault))
            continue;
        if (!command_add(request, fault, "write_parameter", "{s:i, s:i}", "parameter", numbers[i],
                         "value", value))
            return false;
        request->last->tag = TAG_SETTING;
        request->last->optional = true;
    }
    return true;
}

void leopard_note_parameter(struct display *display, int number, int value, bool ours)
{
    struct leopard *panel = display->state;
    for (int i = 0; i < SETTINGS; i++) {
        if (numbers[i] != number)
            continue;
        panel->stored[i] = value;
        panel->wanted[i] = ours ? panel->wanted[i] : value;
    }
    if (number == PARAMETER_TOUCH && !ours)
        display_remember(display, MEMO_TOUCH, NULL);
}

bool leopard_borrow_grid(struct request *request, struct fault *fault)
{
    struct leopard *panel = request->display->state;
    int *mode = &panel->wanted[SETTING_TOUCH];
    *mode = *mode == UNKNOWN ? TOUCH_BUTTON : *mode;
    if (*mode != TOUCH_GRID)
        display_remember(request->display, MEMO_TOUCH, json_integer(*mode));
    return leopard_write_settings(request, NULL, fault);
}

bool leopard_return_grid(struct request *request, const struct packet *packet, struct fault *fault)
{
    display_remember(request->display, MEMO_TOUCH, NULL);
    return leopard_write_settings(request, packet, fault);
}

bool leopard_check_settings(struct request *request, const struct packet *packet,
                            struct fault *fault)
{
    struct leopard *panel = request->display->state;
    for (int i = 0; i < SETTINGS; i++)
        panel->stored[i] = read_back(request, numbers[i]);
    return leopard_write_settings(request, packet, fault);
}

/* Where what was written does not read back, the heartbeat must not go by what it reads. */
static bool verify(struct request *request, UNUSED const struct packet *packet,
                   UNUSED struct fault *fault)
{
    struct leopard *panel = request->display->state;
    panel->verified = true;
    for (int i = 0; i < SETTINGS; i++)
        panel->verified &= read_back(request, numbers[i]) == panel->stored[i];
    learn_fact(request->display, "parameters",
               panel->verified ? NULL : json_string("do not read back"));
    return true;
}

static bool read_parameters(struct request *request, packet_follower *then, struct fault *fault)
{
    if (!command_add(request, fault, "read_parameters", NULL))
        return false;
    request->last->optional = true;
    request->last->then = then;
    return true;
}

static bool set_up(struct request *request, const struct packet *packet, struct fault *fault)
{
    struct display *display = request->display;
    struct leopard *panel = display->state;
    bool ocelot = read_back(request, PARAMETER_MODEL) == 0;
    display_set_info(display, "model", json_string(ocelot ? "Ocelot" : "Leopard"));
    if (learn_current(display, SKILL_PROBE) == PROBE_TEXT)
        learn_settle(display, SKILL_PROBE, PROBE_MODULES);

    /* An Ocelot reserves the touch parameter, and must keep its 0. */
    int mode = read_back(request, PARAMETER_TOUCH);
    if (panel->wanted[SETTING_TOUCH] == UNKNOWN)
        panel->wanted[SETTING_TOUCH] = mode || ocelot ? mode : TOUCH_GRID;
    for (int i = SETTING_REPORTS; i < SETTINGS; i++) {
        int value = read_back(request, numbers[i]);
        panel->wanted[i] = !panel->reports[i - SETTING_REPORTS] ? 0 : value ? value : 1;
    }
    if (!leopard_check_settings(request, packet, fault))
        return false;
    return packet->next ? read_parameters(request, verify, fault) : verify(request, packet, fault);
}

bool leopard_greet_settings(struct request *request, struct fault *fault)
{
    struct display *display = request->display;
    struct leopard *panel = display->state;
    panel->greeted = true;
    panel->verified = false;
    for (int i = 0; i < SETTINGS; i++)
        panel->stored[i] = panel->wanted[i] = UNKNOWN;
    if (panel->touch != TOUCH_AUTO) {
        panel->wanted[SETTING_TOUCH] = panel->touch;
        display_remember(display, MEMO_TOUCH, NULL);
    } else if (lent_mode(display)) {
        panel->wanted[SETTING_TOUCH] = json_integer_value(lent_mode(display)) & UINT8_MAX;
    }
    return read_parameters(request, set_up, fault);
}
