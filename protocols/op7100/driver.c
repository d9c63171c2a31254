/* Health and polling. The panel records its status query like any other command while a macro is
 * open, and refuses everything while one plays. */
#include "protocols/op7100/op7100.h"

int op7100_recall(const struct display *display, const char *key)
{
    json_int_t number = json_integer_value(json_object_get(display->memo, key));
    return number > 0 && number <= INT16_MAX ? (int)number : 0;
}

void op7100_set_secret(struct display *display, bool secret)
{
    display->secret = secret;
    display_remember(display, MEMO_PASSWORD, secret ? json_integer(1) : NULL);
}

/* Sends a command that takes only a button, for what its answer tells. */
static bool ask(struct request *request, const char *name, int button, enum op7100_tag tag,
                struct fault *fault)
{
    if (!command_add(request, fault, name, "{s:i}", "button", button))
        return false;
    request->last->tag = tag;
    return true;
}

static bool look_for_marker(struct request *request, UNUSED const struct packet *packet,
                            struct fault *fault)
{
    const struct op7100 *panel = request->display->state;
    if (op7100_recall(request->display, MEMO_RECORDING))
        return true;
    /* The macro that got in the way of greet() has ended. */
    request->display->restarted |= panel->marker == MARKER_AFTER_MACRO;
    return panel->marker != MARKER_PLANTED ||
           ask(request, "disable_button", MARKER_BUTTON, TAG_MARKER, fault);
}

/* A panel with no receive timeout waits for the rest of whatever looked like a packet. */
static void flush(struct request *request)
{
    enum { COMPLAINT_MS = 50 };
    static const uint8_t zeros[UINT8_MAX];
    struct packet *packet = request_add(request, zeros, sizeof zeros);
    packet->verbatim = packet->auxiliary = true;
    packet->expect = EXPECT_NOTHING;
    packet->busy_ms = COMPLAINT_MS;
}

static bool probe(struct request *request, struct fault *fault)
{
    struct display *display = request->display;
    struct op7100 *panel = display->state;
    display->secret = op7100_recall(display, MEMO_PASSWORD);
    if (display->interrupted) {
        display->interrupted = false;
        op7100_forget_pen(display);
        panel->suspected = PUSHES;
        flush(request);
    }
    /* A deletion cannot be recorded, and the way that it is refused tells if a macro is open. */
    bool added = panel->opening_macro || op7100_recall(display, MEMO_RECORDING)
                     ? ask(request, "delete_button", ABSENT_BUTTON, TAG_RECORDING, fault)
                     : command_add(request, fault, "send_status", NULL);
    if (added)
        request->last->then = look_for_marker;
    return added;
}

/* Whoever was recording has lost the panel meanwhile, and half a macro is worse than none. */
static bool discard_open_macro(struct request *request, struct fault *fault)
{
    int macro = op7100_recall(request->display, MEMO_RECORDING);
    return !macro || (command_add(request, fault, "end_macro", "{s:i}", "macro", macro) &&
                      command_add(request, fault, "delete_macro", "{s:i}", "macro", macro));
}

/* The marker is a button that is never shown. It is trusted only once the panel has found it. */
static bool greet(struct request *request, struct fault *fault)
{
    struct op7100 *panel = request->display->state;
    panel->marker = MARKER_NONE;
    panel->buttons = json_integer_value(json_object_get(request->display->memo, MEMO_BUTTONS));
    display_set_info(request->display, "model", json_string("OP7100"));
    if (!discard_open_macro(request, fault) ||
        !command_add(request, fault, "define_button", "{s:i, s:i, s:i}", "button", MARKER_BUTTON,
                     "upper_left", 64, "lower_right", 64))
        return false;
    for (struct packet *packet = request->first; packet; packet = packet->next)
        packet->optional = true;
    return ask(request, "disable_button", MARKER_BUTTON, TAG_PLANT, fault);
}

static bool fetch(struct request *request, enum input kind, struct fault *fault)
{
    if (kind != INPUT_ENTRY)
        return command_add(request, fault, "send_last_push", "{s:i}", "source", kind);
    int type = op7100_recall(request->display, MEMO_ENTRY_TYPE);
    const char *query = type == ENTRY_LONG_INTEGER ? "send_long_integer"
                        : type == ENTRY_FLOAT      ? "send_float"
                                                   : "send_string";
    return command_add(request, fault, query, NULL);
}

/* Every reply carries the status bits, so any command serves as a poll. */
static bool poll_inputs(struct request *request, struct fault *fault)
{
    const struct op7100 *panel = request->display->state;
    if (op7100_recall(request->display, MEMO_RECORDING))
        return true;
    if (panel->error_unread)
        return command_add(request, fault, "send_status", NULL);
    for (int kind = 0; kind < INPUT_KINDS; kind++)
        if (((panel->waiting | panel->suspected) & 1U << kind) && !fetch(request, kind, fault))
            return false;
    if (panel->power_due)
        return op7100_set_power(request, panel->power, -1, fault);
    return request->first || command_add(request, fault, "send_status", NULL);
}

const struct driver op7100_driver = {
    .name = "op7100",
    .title = "Z-World OP7100 Graphics Engine",
    .tables =
        (const struct command_table[]){
            {"Control", op7100_control_commands},
            {"Graphics", op7100_graphics_commands},
            {"Text", op7100_text_commands},
            {"Light and sound", op7100_panel_commands},
            {"Cells and buttons", op7100_button_commands},
            {"Virtual keyboard", op7100_keyboard_commands},
            {"Macros", op7100_macro_commands},
            {0},
        },
    .baud = 9600,
    .flow = FLOW_NONE,
    .timeout_ms = 1000,
    .poll_ms = 100,
    .encoding = "ASCII",
    .width = 320,
    .height = 240,
    .has_marker = true,
    .reflective = true,
    .gap_ms = 200,
    .picture_depth = PICTURE_MONO,
    .background = 0xffffff,
    .events = (const char *const[]){"touch", "input", NULL},
    .state_size = sizeof(struct op7100),
    .encode = op7100_encode,
    .frame = op7100_frame,
    .decode = op7100_decode,
    .probe = probe,
    .greet = greet,
    .poll = poll_inputs,
    .check = op7100_check,
    .letter = op7100_letter,
    .begin = op7100_begin,
    .draw = op7100_draw,
    .hits = op7100_hits,
    .set_power = op7100_set_power,
    .beep = op7100_beep,
};
