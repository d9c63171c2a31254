#include "tests/unit/driver_kit.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum { SOME_TIME = 1706283000 };

json_t *kit_json(const char *text)
{
    AUTO_FREE char *copy = xstrdup(text);
    for (char *quote = copy; (quote = strchr(quote, '\''));)
        *quote = '"';
    json_error_t error;
    json_t *json = json_loads(copy, JSON_DECODE_ANY | JSON_ALLOW_NUL, &error);
    if (!json)
        fail_msg("%s: %s", text, error.text);
    return json;
}

static void assert_same_json(json_t *actual, json_t *expected)
{
    AUTO_FREE char *got = json_dumps(actual, JSON_SORT_KEYS | JSON_ENCODE_ANY);
    AUTO_FREE char *wanted = json_dumps(expected, JSON_SORT_KEYS | JSON_ENCODE_ANY);
    assert_string_equal(got ? got : "nothing", wanted);
}

void kit_assert_json(json_t *actual, const char *expected)
{
    AUTO_JSON json_t *wanted = kit_json(expected);
    assert_same_json(actual, wanted);
}

void kit_hex(struct buf *out, const char *hex)
{
    for (; *(hex += strspn(hex, " ")); hex += 2)
        buf_add_byte(out, strtol((char[]){hex[0], hex[1], 0}, NULL, 16));
}

void kit_display(struct display *display, const struct driver *driver, const char *options)
{
    static char encoding[32];
    AUTO_JSON json_t *object = kit_json(options ? options : "{}");
    display_init(display, driver);
    const char *named = NULL;
    json_unpack(object, "{s?i, s?i, s?s}", "width", &display->width, "height", &display->height,
                "encoding", &named);
    if (named) {
        snprintf(encoding, sizeof encoding, "%s", named);
        display->encoding = encoding;
    }
    display->over_tcp = json_is_true(json_object_get(object, "tcp"));
    display->shared = json_is_true(json_object_get(object, "shared"));
    struct fault fault;
    if (!display_configure(display, object, &fault))
        fail_msg("%s", fault.message);
}

void kit_wire(const struct request *request, struct buf *out)
{
    for (const struct packet *packet = request->first; packet; packet = packet->next)
        if (!packet->auxiliary)
            display_frame(request->display, packet, out);
}

static void encode(struct request *request, const char *command)
{
    AUTO_JSON json_t *object = kit_json(command);
    struct fault fault;
    if (!command_encode(request, object, &fault))
        fail_msg("%s: %s", command, fault.message);
}

void kit_assert_encodes(struct display *display, struct kit_vector vector)
{
    AUTO_REQUEST struct request request = {.display = display, .now = SOME_TIME};
    AUTO_BUF struct buf sent = {0}, expected = {0}, sent_hex = {0}, expected_hex = {0};
    encode(&request, vector.command);
    kit_wire(&request, &sent);
    buf_add_string(&expected, vector.text ? vector.text : "");
    kit_hex(&expected, vector.hex ? vector.hex : "");
    buf_add_hex(&sent_hex, sent.bytes, sent.size);
    buf_add_hex(&expected_hex, expected.bytes, expected.size);
    if (strcmp(buf_text(&sent_hex), buf_text(&expected_hex)) != 0)
        fail_msg("%s\n    sent %s\nexpected %s", vector.command,
                 buf_text(vector.text ? &sent : &sent_hex),
                 buf_text(vector.text ? &expected : &expected_hex));
}

void kit_assert_every_row(struct display *display, const struct kit_vector *vectors, size_t count)
{
    AUTO_JSON json_t *covered = json_object();
    for (size_t i = 0; i < count; i++) {
        kit_assert_encodes(display, vectors[i]);
        AUTO_JSON json_t *object = kit_json(vectors[i].command);
        const char *op = json_string_value(json_object_get(object, "op"));
        json_object_set_new(covered, strchr(op, '.') + 1, json_true());
    }
    for (const struct command_table *table = display->driver->tables; table->rows; table++)
        for (const struct command *row = table->rows; row->name; row++)
            if (!json_object_get(covered, row->name))
                fail_msg("%s has no byte-level test", row->name);
}

void kit_assert_refused(struct display *display, const char *command, enum fault_code code,
                        const char *field)
{
    AUTO_REQUEST struct request request = {.display = display};
    AUTO_JSON json_t *object = kit_json(command);
    struct fault fault = {0};
    if (command_encode(&request, object, &fault))
        fail_msg("%s was accepted", command);
    assert_string_equal(fault_code_name(fault.code), fault_code_name(code));
    assert_string_equal(fault.field, field);
}

struct play {
    struct display display;
    struct request request;
    const struct packet *awaited;
    const char *outcome;
    struct fault fault;
    struct buf input;
    size_t noise;
};

static void await_from(struct play *play, const struct packet *packet)
{
    while (packet && packet->expect != EXPECT_REPLY)
        packet = packet->next;
    play->awaited = packet;
    play->outcome = packet ? "waiting" : "ok";
}

static void apply(struct play *play, enum verdict verdict)
{
    const struct packet *packet = play->awaited;
    assert_non_null(packet);
    bool accepted = verdict == VERDICT_ACK &&
                    (!packet->then || packet->then(&play->request, packet, &play->fault));
    if (accepted || (verdict == VERDICT_NAK && packet->optional)) {
        await_from(play, packet->next);
    } else {
        play->outcome = verdict == VERDICT_RESEND ? "resend" : "rejected";
        play->awaited = NULL;
    }
}

static void feed(struct play *play, const uint8_t *bytes, size_t size, bool silence)
{
    buf_add(&play->input, bytes, size);
    while (play->input.size || (silence && play->awaited && play->awaited->ends_in_silence)) {
        /* An exact copy, so that the sanitizer sees a read past the end. */
        AUTO_FREE uint8_t *exact = xmalloc(play->input.size);
        memcpy(exact, buf_text(&play->input), play->input.size);
        struct reception reception = {
            .bytes = exact,
            .size = play->input.size,
            .silence = silence,
            .awaited = play->awaited,
            .request = play->awaited ? &play->request : NULL,
            .fault = &play->fault,
        };
        enum verdict verdict = play->display.driver->decode(&play->display, &reception);
        if (verdict == VERDICT_MORE && !(silence && reception.size))
            return;
        size_t used = verdict == VERDICT_MORE ? 1 : reception.used;
        assert_in_range(used, verdict < VERDICT_ACK, reception.size);
        play->noise += verdict <= VERDICT_NOISE ? used : 0;
        buf_consume(&play->input, used);
        if (verdict >= VERDICT_ACK)
            apply(play, verdict);
    }
}

/* Feeds `first` bytes, then the rest in pieces of `step`. */
static json_t *play_through(const struct display *display, const char *command,
                            request_builder *build, const uint8_t *bytes, size_t size, size_t first,
                            size_t step)
{
    struct play play = {.request = {.display = &play.display, .now = SOME_TIME}};
    display_copy(&play.display, display);
    if (command)
        encode(&play.request, command);
    if (build)
        assert_true(build(&play.request, &play.fault));
    if (command || build)
        await_from(&play, play.request.first);

    feed(&play, bytes, first, false);
    for (size_t at = first; at < size; at += step)
        feed(&play, bytes + at, MIN(step, size - at), false);
    feed(&play, NULL, 0, true);

    bool refused = play.outcome && play.outcome[0] == 'r';
    json_t *result =
        json_pack("{s:s*, s:O*, s:s*, s:O*, s:o*}", "outcome", play.outcome, "data",
                  play.request.data, "error", refused ? play.fault.message : NULL, "events",
                  play.display.events, "noise", play.noise ? json_integer(play.noise) : NULL);
    request_clear(&play.request);
    display_free(&play.display);
    buf_free(&play.input);
    return result;
}

json_t *kit_exchange(const struct display *display, const char *command, request_builder *build,
                     const uint8_t *bytes, size_t size)
{
    json_t *one_by_one = play_through(display, command, build, bytes, size, 0, 1);
    for (size_t first = 0; first < size; first++) {
        AUTO_JSON json_t *split = play_through(display, command, build, bytes, size, first, size);
        assert_same_json(split, one_by_one);
    }
    return one_by_one;
}

void kit_assert_exchange(const struct display *display, const char *command, const char *hex,
                         const char *expected)
{
    AUTO_BUF struct buf reply = {0};
    kit_hex(&reply, hex);
    AUTO_JSON json_t *result = kit_exchange(display, command, NULL, reply.bytes, reply.size);
    kit_assert_json(result, expected);
}
