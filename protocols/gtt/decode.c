#include "protocols/gtt/gtt.h"
#include "protocols/wire.h"

#include <stdio.h>
#include <string.h>

enum { HEADER_SIZE = 4, ID_TOUCH = 0x87, ID_REGION_STATE = 0x93, ID_KEY = 0xa5 };
enum { CALIBRATED = 1, NOT_CALIBRATED = 12, CALIBRATED_TOO = 13, SUCCESS = 254 };
enum { SLOTS = 256, SLOT_SIZE = 3 };

struct message {
    uint8_t id;
    const uint8_t *payload;
    size_t size;
};

const struct param gtt_status_reply[] = {TEXT("result", .help = "\"success\""), {0}};

static const struct choice failures[] = {
    {"file not found", 0},
    {"not a usable bitmap file", 1},
    {"the 9-slice's margins do not fit", 2},
    {"no such 9-slice", 3},
    {"no such bitmap", 4},
    {"no such bar graph", 5},
    {"no such animation", 6},
    {"not a usable animation file", 7},
    {"no such font", 8},
    {"parameters not accepted", 9},
    {"out of memory", 10},
    {"not a usable region file", 11},
    {"no valid touch calibration", NOT_CALIBRATED},
    {"not a usable file", 14},
    {"no such trace", 15},
    {"no such touch region", 16},
    {"no such label", 17},
    {"no such object", 128},
    {"no such property", 129},
    {"wrong type of property", 130},
    {"wrong type of object", 131},
    {"index out of range", 132},
    {"timed out", 253},
    {"internal error", 255},
    {0},
};

static const struct command *row_of(const struct display *display, uint8_t id)
{
    for (const struct command_table *table = display->driver->tables; table->rows; table++)
        for (const struct command *row = table->rows; row->name; row++)
            if (row->code == id)
                return row;
    return NULL;
}

bool gtt_reply_varies(const struct command *row)
{
    const struct param *reply = row->reply;
    return reply && reply != gtt_status_reply &&
           (reply->type == PARAM_TEXT || reply->type == PARAM_BYTES || reply->type == PARAM_LIST);
}

/* With no checksum, an absurd length is the first sign that a header is damaged. */
static bool is_plausible(const struct display *display, struct message message)
{
    if (message.size <= 64)
        return true;
    if (message.id == GTT_ECHO)
        return message.size <= 4097;
    const struct command *row = row_of(display, message.id);
    return (!row || gtt_reply_varies(row)) && message.size <= 1024;
}

static void emit_touch(struct display *display, struct message message)
{
    static const char *const actions[] = {"press", "release", "move"};
    const uint8_t *at = message.payload;
    if (message.size == 4)
        display_emit(display, "slider",
                     json_pack("{s:i, s:i}", "index", at[1], "value", (int16_t)read_be(at + 2, 2)));
    else if (message.size == 2 && at[0] < COUNT(actions))
        display_emit(display, "touch",
                     json_pack("{s:s, s:i}", "action", actions[at[0]], "index", at[1]));
    else if (message.size == 5 && at[0] < COUNT(actions))
        display_emit(display, "touch",
                     json_pack("{s:s, s:i, s:i}", "action", actions[at[0]], "x",
                               (int16_t)read_be(at + 1, 2), "y", (int16_t)read_be(at + 3, 2)));
}

static void emit_keys(struct display *display, struct message message)
{
    static const char *const actions[] = {"press", "release", "repeat"};
    for (size_t i = 0; i + 1 < message.size; i += 2)
        if (message.payload[i] < COUNT(actions))
            display_emit(display, "key",
                         json_pack("{s:s, s:i}", "action", actions[message.payload[i]], "code",
                                   message.payload[i + 1]));
}

static enum verdict judge_status(struct reception *reception, uint8_t status)
{
    bool calibration = reception->awaited->command->traits & GTT_CALIBRATION;
    if (status == SUCCESS || (calibration && (status == CALIBRATED || status == CALIBRATED_TOO))) {
        request_set_data(reception->request, json_pack("{s:s}", "result", "success"));
        return VERDICT_ACK;
    }
    const char *reason = choice_name(failures, calibration && !status ? NOT_CALIBRATED : status);
    fault_set(reception->fault, FAULT_REJECTED, NULL, "the panel says: %s (status %d)",
              reason ? reason : "failed", status);
    return VERDICT_NAK;
}

static bool echoes(struct message message, const char *text)
{
    size_t size = strnlen((const char *)message.payload, message.size);
    return message.id == GTT_ECHO && size == strlen(text) &&
           memcmp(message.payload, text, size) == 0;
}

static bool echoes_fence(struct message message, uint32_t number)
{
    char text[16];
    snprintf(text, sizeof text, GTT_FENCE_PREFIX "%u", number);
    return echoes(message, text);
}

/* A status that only some firmware sends has come by now, or never will. */
static enum verdict pass_fence(struct gtt_state *state, struct reception *reception)
{
    const struct command *command = reception->awaited->command;
    if (!command)
        return VERDICT_ACK;
    bool answered = command->traits & GTT_MAY_REPLY && state->status_id == command->code;
    state->status_id = 0;
    return answered ? judge_status(reception, state->status) : VERDICT_ACK;
}

static enum verdict collect_measure(struct reception *reception, json_t *extents)
{
    struct request *request = reception->request;
    if (!json_is_array(request->data))
        request_set_data(request, json_array());
    json_array_append_new(request->data, extents);
    return json_array_size(request->data) > GTT_GLYPHS ? VERDICT_ACK : VERDICT_OTHER;
}

static enum verdict judge_reply(struct display *display, struct reception *reception,
                                struct message message)
{
    const struct packet *awaited = reception->awaited;
    const struct command *row = awaited->command;
    if (awaited->tag && awaited->tag != GTT_TAG_MEASURE)
        return echoes_fence(message, awaited->tag) ? pass_fence(display->state, reception)
                                                   : VERDICT_OTHER;
    if (!row || row->code != message.id ||
        (row->code == GTT_ECHO && !echoes(message, (const char *)awaited->bytes + 2)))
        return VERDICT_OTHER;
    if (row->reply == gtt_status_reply)
        return message.size ? judge_status(reception, message.payload[0]) : VERDICT_OTHER;
    if (message.id == ID_REGION_STATE && message.size && message.payload[0] > 1)
        return judge_status(reception, message.payload[0]);

    json_t *data = row->decode ? row->decode(display, message.payload, message.size)
                               : wire_get((struct wire_style){.encoding = "ASCII"}, row->reply,
                                          message.payload, message.size);
    if (!data)
        return VERDICT_OTHER;
    if (awaited->tag == GTT_TAG_MEASURE)
        return collect_measure(reception, data);
    request_set_data(reception->request, data);
    return VERDICT_ACK;
}

/* What a message means whether or not anything waits for it. */
static void take_note(struct display *display, struct message message)
{
    struct gtt_state *state = display->state;
    if (message.id == ID_TOUCH) {
        emit_touch(display, message);
    } else if (message.id == ID_KEY) {
        emit_keys(display, message);
    } else if (message.id == GTT_ECHO) {
        if (echoes_fence(message, state->open_fence))
            state->open_fence = 0;
        if (echoes_fence(message, state->overdue_fence))
            state->overdue_fence = 0;
    } else if (message.size == 1) {
        const struct command *row = row_of(display, message.id);
        if (row && row->traits & GTT_MAY_REPLY) {
            state->status_id = message.id;
            state->status = message.payload[0];
        }
    }
}

enum verdict gtt_decode(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    reception->used = 1;
    if (reception->size && bytes[0] != GTT_MESSAGE)
        return VERDICT_NOISE;
    if (reception->size < HEADER_SIZE)
        return VERDICT_MORE;
    struct message message = {bytes[1], bytes + HEADER_SIZE, read_be(bytes + 2, 2)};
    if (!is_plausible(display, message))
        return VERDICT_NOISE;
    size_t end = HEADER_SIZE + message.size;
    if (reception->size < end)
        return VERDICT_MORE;

    /* A message that was cut short swallows the start of the next. Only what follows tells that
     * from an FC that belongs to the payload: a whole message is followed by FC or by nothing. */
    if (memchr(message.payload, GTT_MESSAGE, message.size)) {
        if (reception->size == end && !reception->silence)
            return VERDICT_MORE;
        if (reception->size > end && bytes[end] != GTT_MESSAGE)
            return VERDICT_NOISE;
    }
    reception->used = end;
    take_note(display, message);
    return reception->awaited ? judge_reply(display, reception, message) : VERDICT_OTHER;
}

json_t *gtt_decode_bargraphs(UNUSED struct display *display, const uint8_t *bytes, size_t size)
{
    json_t *list = json_array();
    for (int slot = 0; size >= SLOT_SIZE; slot++, bytes += SLOT_SIZE, size -= SLOT_SIZE)
        if (bytes[0])
            json_array_append_new(list, json_pack("{s:i, s:s, s:i}", "index", slot, "type",
                                                  bytes[0] == 1 ? "plain" : "9_slice", "value",
                                                  (int16_t)read_be(bytes + 1, 2)));
    return json_pack("{s:o}", "bargraphs", list);
}

/* An entry's first byte is 0 if it is unused. In a list of every slot, its place is its index. */
json_t *gtt_decode_traces(UNUSED struct display *display, const uint8_t *bytes, size_t size)
{
    bool every_slot = size == (size_t)SLOTS * SLOT_SIZE;
    json_t *list = json_array();
    for (int slot = 0; size >= SLOT_SIZE; slot++, bytes += SLOT_SIZE, size -= SLOT_SIZE)
        if (bytes[0])
            json_array_append_new(list,
                                  json_pack("{s:i, s:i}", "index", every_slot ? slot : bytes[0],
                                            "value", (int16_t)read_be(bytes + 1, 2)));
    return json_pack("{s:o}", "traces", list);
}
