#include "protocols/gtt/gtt.h"
#include "protocols/wire.h"

#include <ctype.h>
#include <string.h>

enum { HEADER_SIZE = 4, USUAL_SIZE = 64, ID_REGION_STATE = 0x93 };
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
    if (message.size <= USUAL_SIZE)
        return true;
    if (message.id == GTT_ECHO || message.id == GTT_OBJECTS)
        return message.size <= 4097;
    const struct command *row = row_of(display, message.id);
    return (!row || gtt_reply_varies(row)) && message.size <= 1024;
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

/* The number of the fence that this echoes, or 0. */
static uint32_t fence_of(struct message message)
{
    size_t at = strlen(GTT_FENCE_PREFIX),
           size = strnlen((const char *)message.payload, message.size);
    if (message.id != GTT_ECHO || size <= at || size > at + 5 ||
        memcmp(message.payload, GTT_FENCE_PREFIX, at) != 0)
        return 0;
    uint32_t number = 0;
    for (; at < size && isdigit(message.payload[at]); at++)
        number = number * 10 + message.payload[at] - '0';
    return at == size ? number : 0;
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
    return json_array_size(request->data) % GTT_MEASURES_AT_ONCE ? VERDICT_OTHER : VERDICT_ACK;
}

static void skip(struct message *message, size_t size)
{
    message->payload += size;
    message->size -= size;
}

/* An object command's reply starts with the command's id, which is taken off. */
static bool answers(const struct packet *packet, struct message *message)
{
    const struct command *row = packet->command;
    if (row && row->code <= UINT8_MAX)
        return row->code == message->id &&
               (row->code != GTT_ECHO || echoes(*message, (const char *)packet->bytes + 2));
    if (!row || message->id != GTT_OBJECTS || message->size < 2 ||
        memcmp(message->payload, packet->bytes + 2, 2) != 0)
        return false;
    skip(message, 2);
    return true;
}

static enum verdict judge_reply(struct display *display, struct reception *reception,
                                struct message message)
{
    const struct packet *awaited = reception->awaited;
    const struct command *row = awaited->command;
    if (awaited->tag && awaited->tag < GTT_TAG_ATTEMPT)
        return fence_of(message) == awaited->tag ? pass_fence(display->state, reception)
                                                 : VERDICT_OTHER;
    if (!answers(awaited, &message))
        return VERDICT_OTHER;
    if (row->traits & (GTT_STATUS | GTT_CALIBRATION)) {
        if (!message.size)
            return VERDICT_OTHER;
        if (row->reply == gtt_status_reply || message.payload[0] != SUCCESS)
            return judge_status(reception, message.payload[0]);
        skip(&message, 1);
    }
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

/* Serial fences go out in order, so a gap shows that one was lost. A retried one comes again. */
static void count_fence(struct gtt_state *state, uint32_t number)
{
    uint32_t gap = (number / 2 - 1 - state->serial_seen) % GTT_FENCES;
    if (number % 2 || gap >= state->serial_sent - state->serial_seen)
        return;
    state->garbled |= gap > 0;
    state->serial_seen += gap + 1;
}

/* What a message means if nothing waits for it. */
static void take_note(struct display *display, struct message message)
{
    struct gtt_state *state = display->state;
    const struct command *row = message.size == 1 ? row_of(display, message.id) : NULL;
    if (row && row->traits & GTT_MAY_REPLY) {
        state->status_id = message.id;
        state->status = message.payload[0];
    } else if (message.id != GTT_ECHO || !memchr(message.payload, GTT_COMMAND, message.size)) {
        gtt_emit(display, message.id, message.payload, message.size);
    }
}

static enum verdict judge(struct display *display, struct reception *reception,
                          struct message message)
{
    uint32_t fence = fence_of(message);
    if (fence)
        count_fence(display->state, fence);
    enum verdict verdict =
        reception->awaited ? judge_reply(display, reception, message) : VERDICT_OTHER;
    if (verdict == VERDICT_OTHER && !fence)
        take_note(display, message);
    if (verdict != VERDICT_NAK || reception->awaited->tag != GTT_TAG_ATTEMPT)
        return verdict;
    request_set_data(reception->request, NULL);
    return VERDICT_ACK;
}

/* A message that was cut short swallows the start of the next. Only what follows tells that from
 * an FC that belongs to the payload: a whole message is followed by FC, by nothing, or by the zeros
 * of an idle I2C bus, which make no header of a swallowed FC. */
static enum verdict judge_end(const struct reception *reception, struct message message)
{
    const uint8_t *end = message.payload + message.size, *last = reception->bytes + reception->size;
    const uint8_t *inner = memrchr(message.payload, GTT_MESSAGE, message.size);
    if (!inner || (end < last && *end == GTT_MESSAGE))
        return VERDICT_OTHER;
    if (end < last && *end)
        return VERDICT_NOISE;
    if (end == last || last - inner < HEADER_SIZE)
        return reception->silence ? VERDICT_OTHER : VERDICT_MORE;
    size_t size = read_be(inner + 2, 2);
    bool swallowed = size && size <= USUAL_SIZE && (size_t)(end - inner) < HEADER_SIZE + size;
    return swallowed ? VERDICT_NOISE : VERDICT_OTHER;
}

/* A fence that is lost counts as a restart, so one that only pauses on its way is waited for. */
static enum verdict await_rest(struct reception *reception)
{
    const struct packet *awaited = reception->awaited;
    if (!awaited || !awaited->tag || awaited->tag >= GTT_TAG_ATTEMPT)
        return VERDICT_MORE;
    AUTO_BUF struct buf echo = {0};
    buf_add(&echo, (uint8_t[]){GTT_MESSAGE, GTT_ECHO, 0, awaited->size - 2}, HEADER_SIZE);
    buf_add(&echo, awaited->bytes + 2, awaited->size - 2);
    reception->patient = reception->size && reception->size < echo.size &&
                         memcmp(reception->bytes, echo.bytes, reception->size) == 0;
    return VERDICT_MORE;
}

enum verdict gtt_decode(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    reception->used = 1;
    if (reception->size && bytes[0] != GTT_MESSAGE)
        return VERDICT_NOISE;
    if (reception->size < HEADER_SIZE)
        return await_rest(reception);
    struct message message = {bytes[1], bytes + HEADER_SIZE, read_be(bytes + 2, 2)};
    if (!is_plausible(display, message))
        return VERDICT_NOISE;
    if (reception->size < HEADER_SIZE + message.size)
        return await_rest(reception);
    enum verdict whole = judge_end(reception, message);
    if (whole != VERDICT_OTHER)
        return whole;
    reception->used = HEADER_SIZE + message.size;
    return judge(display, reception, message);
}

int gtt_answered(const struct request *request, const char *name)
{
    return json_integer_value(json_object_get(request->data, name));
}

int64_t gtt_answered_pair(const struct request *request, const char *high, const char *low)
{
    return gtt_answered(request, high) * INT64_C(65536) + gtt_answered(request, low);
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
