/* The card's commands, apart from queries, files and what 0x7b carries. */
#include "emulator/cpower/card.h"

enum { REQUEST = 0x68, REPLY = 0xe8, MESSAGE = 0x7b };
enum { SET = 0, QUERY = 1 };
enum { STATUS_OK, STATUS_CHECKSUM, STATUS_SEQUENCE, STATUS_OTHER };
enum { HEADER = 5, STATUS_AT = 4, PIECE_HEADER = 4 };

struct tm cpower_time(const struct card *card)
{
    struct tm fields;
    gmtime_r(&(time_t){time(NULL) + card->clock_offset}, &fields);
    return fields;
}

static bool restart(struct display *display, struct reader *data, struct body *reply,
                    struct fault *fault)
{
    struct card *card = display->firmware;
    card->restart_due = expect_zero(data, fault);
    put(reply, 1);
    return card->restart_due;
}

static bool restart_application(struct display *display, struct reader *data, struct body *reply,
                                struct fault *fault)
{
    struct card *card = display->firmware;
    card->restart_due = data->left == 4 && memcmp(data->at, "APP!", 4) == 0;
    put(reply, 1);
    return card->restart_due || fail(fault, "the data must be APP!");
}

static bool get_schedule(struct display *display, struct reader *data, struct body *reply,
                         struct fault *fault)
{
    const struct card *card = display->firmware;
    put_all(reply, card->schedule, sizeof card->schedule);
    PUT(reply, 0, 0);
    return check_length(data, fault);
}

static bool set_schedule(struct display *display, struct reader *data, struct body *reply,
                         struct fault *fault)
{
    struct card *card = display->firmware;
    if (data->left != sizeof card->schedule + 2)
        return fail(fault, "a schedule has 6 bytes, not %zu", data->left);
    read_bytes(data, card->schedule, sizeof card->schedule);
    display->counters.flash_writes++;
    put(reply, 1);
    return true;
}

static bool get_brightness(struct display *display, struct reader *data, struct body *reply,
                           struct fault *fault)
{
    const struct card *card = display->firmware;
    put_all(reply, card->brightness, HOURS);
    return check_length(data, fault);
}

static bool set_brightness(struct display *display, struct reader *data, struct body *reply,
                           struct fault *fault)
{
    struct card *card = display->firmware;
    if (data->left != HOURS)
        return fail(fault, "brightness has 24 values, not %zu", data->left);
    read_bytes(data, card->brightness, HOURS);
    display->counters.flash_writes++;
    put(reply, 1);
    return true;
}

static bool get_time(struct display *display, struct reader *data, struct body *reply,
                     struct fault *fault)
{
    struct tm now = cpower_time(display->firmware);
    PUT(reply, now.tm_sec, now.tm_min, now.tm_hour, now.tm_wday, now.tm_mday, now.tm_mon + 1,
        now.tm_year % 100);
    return check_length(data, fault);
}

static bool set_time(struct display *display, struct reader *data, struct body *reply,
                     struct fault *fault)
{
    struct card *card = display->firmware;
    const uint8_t *at = data->at;
    if (data->left != 7 && data->left != 8)
        return fail(fault, "a time has 7 bytes, not %zu", data->left);
    if (at[0] > 59 || at[1] > 59 || at[2] > 23 || at[3] > 6 || at[4] < 1 || at[4] > 31 ||
        at[5] < 1 || at[5] > 12 || at[6] > 99)
        return fail(fault, "a field of the time is out of range");
    struct tm fields = {.tm_sec = at[0],
                        .tm_min = at[1],
                        .tm_hour = at[2],
                        .tm_mday = at[4],
                        .tm_mon = at[5] - 1,
                        .tm_year = at[6] + 100};
    card->clock_offset = timegm(&fields) - time(NULL);
    put(reply, 1);
    return true;
}

bool cpower_is_lit(const struct card *card)
{
    const uint8_t *at = card->schedule;
    struct tm now = cpower_time(card);
    int on = at[0] * 60 + at[1], off = at[2] * 60 + at[3], minute = now.tm_hour * 60 + now.tm_min;
    if (on == off || at[0] > 23 || at[1] > 59 || at[2] > 23 || at[3] > 59)
        return card->switched_on;
    return card->switched_on &&
           (on < off ? minute >= on && minute < off : minute >= on || minute < off);
}

static bool get_power(struct display *display, struct reader *data, struct body *reply,
                      struct fault *fault)
{
    const struct card *card = display->firmware;
    put(reply, cpower_is_lit(card));
    put_all(reply, card->schedule, sizeof card->schedule);
    PUT(reply, 0, 0, 0, 0);
    return check_length(data, fault);
}

static bool set_power(struct display *display, struct reader *data, struct body *reply,
                      struct fault *fault)
{
    struct card *card = display->firmware;
    int on = read_byte(data);
    if (on > 1 || (data->left != 7 && data->left != 8))
        return fail(fault, "power must be 00 or 01, and 8 bytes of padding");
    card->switched_on = on;
    PUT(reply, SET, on);
    return true;
}

static int take_piece(struct display *display, struct reader *data, struct fault *fault)
{
    struct card *card = display->firmware;
    size_t length = read_le16(data);
    int number = read_byte(data), last = read_byte(data);
    if (data->overrun || length != data->left || !length || length > MAX_PIECE) {
        fail(fault, "a piece says %zu bytes and has %zu; 1 to 512 fit", length, data->left);
        return STATUS_OTHER;
    }
    if (number == 0) {
        blob_clear(&card->pieces);
        card->last_piece = last;
    } else if (number != card->next_piece || last != card->last_piece) {
        card->next_piece = 0;
        fail(fault, "piece %d of 0 to %d is out of sequence", number, last);
        return STATUS_SEQUENCE;
    }
    blob_append(&card->pieces, data->at, length);
    card->next_piece = number == last ? 0 : number + 1;
    return number < last || cpower_message(display, card->pieces, fault) ? STATUS_OK : STATUS_OTHER;
}

static void put_status(struct body *reply, int status, int subcommand)
{
    reply->bytes[STATUS_AT] = status;
    PUT(reply, 1, 0, 0, 0, subcommand);
}

static const struct command {
    uint8_t code;
    cpower_command *run;
    cpower_command *query; /* if set, the first data byte chooses between the two */
} commands[] = {
    {0x01, cpower_echo},
    {0x29, cpower_free_space},
    {0x2c, cpower_remove_file},
    {0x2d, restart},
    {0x2e, cpower_short_version},
    {0x30, cpower_open_file},
    {0x32, cpower_write_file},
    {0x33, cpower_close_file},
    {0x45, set_schedule, get_schedule},
    {0x46, set_brightness, get_brightness},
    {0x47, set_time, get_time},
    {0x4b, cpower_version},
    {0x70, cpower_fonts},
    {0x75, cpower_sensors},
    {0x76, set_power, get_power},
    {0xfe, restart_application},
};

static bool run_command(struct display *display, const struct command *command, struct reader *data,
                        struct body *reply, struct fault *fault)
{
    int choice = command->query ? read_byte(data) : SET;
    if (choice == SET && !data->overrun)
        return command->run(display, data, reply, fault);
    put(reply, QUERY);
    return choice == QUERY ? command->query(display, data, reply, fault)
                           : fail(fault, "the data must start with 00 or 01");
}

/* The subcommand of a message, whichever piece this is; else the first data byte. */
static int variant_of(const struct card *card, int code, struct reader data)
{
    uint8_t start[PIECE_HEADER + 1];
    read_bytes(&data, start, sizeof start);
    if (code != MESSAGE)
        return start[0];
    return start[2] && card->pieces.size ? card->pieces.bytes[0] : start[PIECE_HEADER];
}

/* Leaves `reply` empty if the card stays silent. */
static bool dispatch(struct display *display, int code, struct reader *data, struct body *reply,
                     struct fault *fault)
{
    const struct card *card = display->firmware;
    if (code == MESSAGE) {
        int status = take_piece(display, data, fault);
        put_status(reply, status, card->pieces.size ? card->pieces.bytes[0] : 0);
        return status == STATUS_OK;
    }
    for (size_t i = 0; i < COUNT(commands); i++) {
        if (commands[i].code != code)
            continue;
        if (run_command(display, &commands[i], data, reply, fault))
            return true;
        if (commands[i].run != cpower_close_file) { /* that one has two kinds of failure */
            reply->size = HEADER;
            put(reply, 0);
        }
        return false;
    }
    reply->size = 0;
    return fail(fault, "no such command");
}

static void obey(struct display *display, int code, struct reader data, struct body *reply)
{
    const struct card *card = display->firmware;
    char name[8];
    int variant = variant_of(card, code, data);
    snprintf(name, sizeof name, "%02x.%02x", code & 0xff, variant & 0xff);
    enum treatment treatment = display_treatment(display, "%s", name);
    struct fault fault;
    if (treatment == IGNORE)
        reply->size = 0;
    else if (treatment == REFUSE && code == MESSAGE)
        put_status(reply, STATUS_OTHER, variant);
    else if (treatment == REFUSE)
        put(reply, 0);
    else if (dispatch(display, code, &data, reply, &fault))
        display->counters.packets++;
    else
        display_reject(display, "command %02x: %s", code, fault.message);
    if (list_has(card->options.short_reply, name))
        reply->size = MIN(reply->size, HEADER + 1);
}

static void handle(struct display *display, const struct body *packet, struct body *reply)
{
    const struct card *card = display->firmware;
    const uint8_t *bytes = packet->bytes;
    size_t size = packet->size - 2;
    int code = bytes[3];
    if (bytes[0] != REQUEST || bytes[1] != CARD_TYPE || bytes[4] > 1) {
        display_reject(display,
                       "command %02x: the header must be 68 32, card, command, and 00 or 01", code);
        return;
    }
    int sum = cpower_checksum(bytes, size), given = bytes[size] | bytes[size + 1] << 8;
    int id = card->options.broadcast_reply == ANSWER_AS_OWN ? display->address : bytes[2];
    struct reader data = {bytes + HEADER, size - HEADER};
    if (sum == given || code == MESSAGE)
        PUT(reply, REPLY, CARD_TYPE, id, code, 1);
    if (sum == given) {
        obey(display, code, data, reply);
        return;
    }
    if (code == MESSAGE)
        put_status(reply, STATUS_CHECKSUM, variant_of(card, code, data));
    display_reject(display, "command %02x: the checksum is %04x, not %04x", code, given, sum);
}

size_t cpower_receive(struct display *display, const uint8_t *bytes, size_t size)
{
    const struct card *card = display->firmware;
    struct body packet, reply = {0};
    size_t used = cpower_unframe(display, bytes, size, &packet);
    if (!packet.size || (packet.bytes[2] != display->address && packet.bytes[2] != BROADCAST))
        return used;
    handle(display, &packet, &reply);
    bool silent = packet.bytes[2] == BROADCAST && card->options.broadcast_reply == ANSWER_NOTHING;
    if (reply.size && packet.bytes[4] && !silent)
        cpower_send(display, &reply);
    if (card->restart_due)
        display_reboot(display);
    return used;
}
