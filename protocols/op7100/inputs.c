/* Pushes and keyboard entries, each reported once, whether it is fetched or comes unsolicited. */
#include "protocols/op7100/op7100.h"

#include <string.h>

/* An input may both come unsolicited and be flagged for fetching, in either order. The second
 * sighting of such a pair is not reported. */
static bool is_news(struct op7100 *panel, enum input kind, int id, bool fetched)
{
    struct sighting *seen = &panel->seen[kind];
    bool repeated = seen->id == id && seen->fetched != fetched;
    *seen = (struct sighting){repeated ? 0 : id, fetched};
    return !repeated;
}

static void report_push(struct display *display, struct op7100_message push, bool fetched)
{
    enum input kind = push.size == 1 ? INPUT_CELL : INPUT_BUTTON;
    struct op7100 *panel = display->state;
    int id = read_le(push.data, push.size);
    /* A push that is fetched on mere suspicion may have come unsolicited long ago. */
    bool stale = fetched && !(panel->waiting & 1U << kind) && id == panel->unfetched[kind];
    panel->unfetched[kind] = fetched ? 0 : id;
    panel->runs_macros |= id && !op7100_button_bit(id);
    if (id && id != MARKER_BUTTON && !stale && is_news(panel, kind, id, fetched))
        display_emit(display, "touch",
                     json_pack("{s:s, s:i, s:s}", "action", "press", "index", id, "source",
                               kind == INPUT_CELL ? "cell" : "button"));
}

/* An unsolicited entry is always text; it is given the type that a fetched one would have. */
static void report_entry(struct display *display, json_t *value, bool fetched)
{
    double number;
    bool numeric =
        op7100_recall(display, MEMO_ENTRY_TYPE) != ENTRY_STRING && number_read(value, &number);
    if (is_news(display->state, INPUT_ENTRY, 1, fetched))
        display_emit(
            display, "input",
            json_pack("{s:o}", "value", numeric ? number_to_json(number) : json_incref(value)));
}

void op7100_take_unsolicited(struct display *display, struct op7100_message message)
{
    if (message.fxn == FXN_NAK)
        return;
    if (message.code == CODE_SEND_LAST_PUSH && (message.size == 1 || message.size == 2))
        report_push(display, message, false);
    if (message.code == CODE_SEND_STRING && memmem(message.data, message.size, "\r", 2)) {
        AUTO_JSON json_t *entry = op7100_decode_string(display, message.data, message.size);
        report_entry(display, json_object_get(entry, "value"), false);
    }
}

/* The status bit of the input that a packet fetches, if any. */
static unsigned fetched_bit(const struct display *display, const struct packet *packet)
{
    int code = packet->bytes[AT_CMD];
    if (code == CODE_SEND_LAST_PUSH)
        return 1U << packet->bytes[AT_FXN];
    /* SendString, SendLongInteger and SendFloat are numbered in the order of the entry types. */
    return code - CODE_SEND_STRING == op7100_recall(display, MEMO_ENTRY_TYPE) ? 1U << INPUT_ENTRY
                                                                              : 0;
}

/* Whoever asked: a user's own query must not swallow an event. */
void op7100_take_fetched(struct display *display, const struct packet *packet,
                         struct op7100_message reply, json_t *data)
{
    struct op7100 *panel = display->state;
    unsigned bit = fetched_bit(display, packet) & (panel->waiting | panel->suspected);
    if (bit && reply.code == CODE_SEND_LAST_PUSH)
        report_push(display, reply, true);
    else if (bit)
        report_entry(display, json_object_get(data, "value"), true);
    panel->waiting &= ~bit;
    panel->suspected &= ~bit;
}

/* Events are told after the reply that brings them, so one more packet keeps the request open. */
bool op7100_fetch_early_push(struct request *request, UNUSED const struct packet *packet,
                             struct fault *fault)
{
    const struct op7100 *panel = request->display->state;
    bool planned = request->last->bytes[AT_CMD] == CODE_SEND_STATUS;
    return planned || !(panel->waiting & 1U << INPUT_BUTTON) ||
           (command_add(request, fault, "send_last_push", "{s:i}", "source", INPUT_BUTTON) &&
            command_add(request, fault, "send_status", NULL));
}

/* A refusal may have cleared the flags without showing them. An input stays flagged through a
 * macro, and is fetched when that ends. */
void op7100_suspect_pushes(struct display *display, const struct packet *refused,
                           struct op7100_message reply, bool will_pass)
{
    struct op7100 *panel = display->state;
    unsigned given_up = will_pass ? 0 : fetched_bit(display, refused);
    if (!given_up && !(reply.status & STATUS_INPUTS))
        panel->suspected = PUSHES;
    panel->waiting &= ~given_up;
    panel->suspected &= ~given_up;
}

/* Once another exchange has gone by without a flag, no second sighting is to come. */
void op7100_forget_sightings(struct op7100 *panel, unsigned kept)
{
    for (int kind = 0; kind < INPUT_KINDS; kind++)
        if (!(kept & 1U << kind))
            panel->seen[kind].id = 0;
}
