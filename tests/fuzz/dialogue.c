#include "tests/fuzz/dialogue.h"

#include "common/json_text.h"
#include "common/text.h"

#include <string.h>
#include <sys/param.h>

enum { SOME_TIME = 1706283000, SECONDS_A_STEP = 100 };

struct dialogue {
    struct display display;
    struct request request;
    const struct packet *awaited;
    struct buf coming, input, transcript; /* `coming` is yet to be handed to the driver */
    unsigned longest_piece, seed;
    size_t noise;
};

static void note_json(struct dialogue *dialogue, const char *label, const json_t *json)
{
    if (!json)
        return;
    AUTO_FREE char *text = json_dumps(json, JSON_COMPACT);
    REQUIRE(text);
    buf_printf(&dialogue->transcript, "%s %s\n", label, text);
}

static void note_fault(struct dialogue *dialogue, const struct fault *fault)
{
    require_usable_fault(fault);
    buf_printf(&dialogue->transcript, "fault %s\n", fault->message);
}

static bool acknowledge(struct dialogue *dialogue, const struct packet *packet)
{
    struct fault fault = {0};
    note_json(dialogue, "data", dialogue->request.data);
    if (!packet->then || packet->then(&dialogue->request, packet, &fault))
        return true;
    note_fault(dialogue, &fault);
    return false;
}

/* Sends packets until one awaits a reply. */
static void send_from(struct dialogue *dialogue, const struct packet *packet)
{
    dialogue->awaited = NULL;
    for (; packet && !dialogue->awaited; packet = packet->next) {
        AUTO_BUF struct buf wire = {0};
        display_frame(&dialogue->display, packet, &wire);
        buf_printf(&dialogue->transcript, "sent %zu bytes\n", wire.size);
        if (packet->expect == EXPECT_REPLY)
            dialogue->awaited = packet;
        else if (!acknowledge(dialogue, packet))
            return;
    }
}

static void conclude(struct dialogue *dialogue, enum verdict verdict, const struct fault *fault)
{
    const struct packet *packet = dialogue->awaited;
    REQUIRE(packet);
    buf_printf(&dialogue->transcript, "verdict %d\n", verdict);
    if (verdict != VERDICT_ACK)
        note_fault(dialogue, fault);
    if (verdict == VERDICT_RESEND)
        return;
    bool goes_on = verdict == VERDICT_ACK ? acknowledge(dialogue, packet) : packet->optional;
    send_from(dialogue, goes_on ? packet->next : NULL);
}

static void collect_events(struct dialogue *dialogue)
{
    struct display *display = &dialogue->display;
    const struct widget button = {.type = WIDGET_BUTTON, .box = {0, 0, 80, 60}};
    size_t i;
    json_t *event;
    json_array_foreach(display->events, i, event) {
        REQUIRE(json_is_object(json_array_get(event, 1)));
        note_json(dialogue, "event", event);
        if (strcmp(json_string_value(json_array_get(event, 0)), "touch") == 0)
            display->driver->hits(display, &button, json_array_get(event, 1));
    }
    json_array_clear(display->events);
}

/* Returns whether the driver got any further. */
static bool judge(struct dialogue *dialogue, bool silence)
{
    struct buf *input = &dialogue->input;
    /* An exact copy, so that the sanitizer sees a read past the end. */
    AUTO_FREE uint8_t *exact = xmalloc(input->size);
    memcpy(exact, buf_text(input), input->size);
    struct fault fault = {0};
    struct reception reception = {
        .bytes = exact,
        .size = input->size,
        .silence = silence,
        .awaited = dialogue->awaited,
        .request = dialogue->awaited ? &dialogue->request : NULL,
        .fault = &fault,
    };
    enum verdict verdict = dialogue->display.driver->decode(&dialogue->display, &reception);
    collect_events(dialogue);
    if (verdict == VERDICT_MORE && !(silence && input->size))
        return false;
    size_t used = verdict == VERDICT_MORE ? 1 : reception.used;
    REQUIRE(used <= input->size && (used > 0 || verdict >= VERDICT_ACK));
    dialogue->noise += verdict <= VERDICT_NOISE ? used : 0;
    buf_consume(input, used);
    if (verdict >= VERDICT_ACK)
        conclude(dialogue, verdict, &fault);
    return true;
}

static void receive(struct dialogue *dialogue)
{
    AUTO_BUF struct buf coming = dialogue->coming;
    struct input bytes = {coming.bytes, coming.size};
    dialogue->coming = (struct buf){0};
    while (bytes.size) {
        unsigned longest = dialogue->longest_piece;
        struct input piece =
            input_take(&bytes, longest ? 1 + rand_r(&dialogue->seed) % longest : bytes.size);
        buf_add(&dialogue->input, piece.bytes, piece.size);
        while (dialogue->input.size && judge(dialogue, false))
            continue;
    }
}

static void fall_silent(struct dialogue *dialogue)
{
    while ((dialogue->input.size || (dialogue->awaited && dialogue->awaited->ends_in_silence)) &&
           judge(dialogue, true))
        continue;
}

static void give_up(struct dialogue *dialogue)
{
    const struct packet *packet = dialogue->awaited;
    dialogue->display.interrupted |= packet && !packet->optional;
    send_from(dialogue, packet && packet->optional ? packet->next : NULL);
}

static bool draw_text(struct request *request, struct input step, struct fault *fault)
{
    AUTO_FREE char *text = xmemdup(step.bytes, step.size);
    text_repair(text);
    const struct widget message = {.box = {0, 0, request->display->width, request->display->height},
                                   .color = COLOR_DEFAULT,
                                   .background = COLOR_DEFAULT,
                                   .text = text,
                                   .message = true};
    return sample_draw(request, message, fault);
}

static bool set_levels(struct request *request, struct input step, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    int level = (int)input_choose(&step, 102) - 1;
    if (driver->set_brightness && input_choose(&step, 2))
        return driver->set_brightness(request, level, fault);
    return !driver->set_power || driver->set_power(request, input_choose(&step, 2), level, fault);
}

static bool build(struct request *request, char kind, struct input step, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    request_builder *builder = kind == 'G'   ? driver->greet
                               : kind == 'L' ? driver->poll
                               : kind == 'F' ? driver->fence
                                             : driver->probe;
    if (strchr("PGLF", kind))
        return !builder || builder(request, fault);
    if (kind == 'B')
        return set_levels(request, step, fault);
    if (kind == 'D')
        return draw_text(request, step, fault);
    AUTO_JSON json_t *command =
        kind == 'C' ? sample_command(driver, sample_row(driver, &step), &step)
                    : json_text_parse((const char *)step.bytes, step.size, NULL, fault);
    return command && command_encode(request, command, fault);
}

static void send_request(struct dialogue *dialogue, char kind, struct input step)
{
    struct request *request = &dialogue->request;
    dialogue->display.interrupted |= dialogue->awaited != NULL;
    request_clear(request);
    *request = (struct request){&dialogue->display, request->now + SECONDS_A_STEP};
    struct fault fault = {0};
    bool built = build(request, kind, step, &fault);
    if (!built)
        note_fault(dialogue, &fault);
    send_from(dialogue, built ? request->first : NULL);
}

static void answer(struct dialogue *dialogue, struct input step, bool damaged)
{
    struct buf *coming = &dialogue->coming;
    size_t place = damaged ? input_choose(&step, 256) : 0;
    uint8_t flips = damaged ? input_choose(&step, 256) : 0;
    dialogue_answer(&dialogue->display, dialogue->awaited, step, coming);
    REQUIRE(coming->size > 0);
    place %= coming->size;
    if (damaged && flips % 2)
        coming->size = place;
    else
        coming->bytes[place] ^= flips;
}

static void take_step(struct dialogue *dialogue, struct input step)
{
    char kind = (char)input_choose(&step, 256);
    if (!kind || !strchr("PGLFJCBDAMST", kind)) {
        buf_add(&dialogue->coming, step.bytes, step.size);
        return;
    }
    receive(dialogue);
    if (kind == 'A' || kind == 'M')
        answer(dialogue, step, kind == 'M');
    else if (kind == 'S' || kind == 'T')
        fall_silent(dialogue);
    else if (kind != 'D' || dialogue->display.width) /* nothing is drawn until the size is known */
        send_request(dialogue, kind, step);
    if (kind == 'T')
        give_up(dialogue);
}

char *dialogue_play(const struct driver *driver, struct input script, unsigned longest_piece,
                    unsigned seed)
{
    struct dialogue dialogue = {
        .request.now = SOME_TIME, .longest_piece = longest_piece, .seed = seed};
    struct display *display = &dialogue.display;
    struct input options = input_take_part(&script);
    sample_display(display, driver, input_choose(&options, SAMPLE_VARIANTS));
    if (driver->reports_size && input_choose(&options, 2))
        display->width = display->height = 0;
    while (script.size)
        take_step(&dialogue, input_take_part(&script));
    receive(&dialogue);
    fall_silent(&dialogue);

    note_json(&dialogue, "info", display->info);
    note_json(&dialogue, "memo", display->memo);
    buf_printf(&dialogue.transcript, "noise %zu, restarted %d, stopped %d, wants poll %d\n",
               dialogue.noise, display->restarted, display->stopped, display->wants_poll);
    request_clear(&dialogue.request);
    display_free(display);
    buf_free(&dialogue.input);
    return buf_take(&dialogue.transcript);
}
