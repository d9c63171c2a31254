#include "daemon/screens/ops.h"

#include "common/text.h"
#include "daemon/screens/internal.h"

#include <math.h>
#include <string.h>

struct op {
    struct screen *screen;
    enum portable_op code;
    bool applied; /* it has changed what the screen should show */
    bool drew;
    /* The screen's counts when the op was accepted, applied and drawn. */
    unsigned text_settings, swaps, epoch;
    struct message message; /* the new one until it is applied, then the old one */
    char *text;             /* likewise; or the name to dismiss */
    struct notification *notification;
    int numbers[2];
    struct buf bytes, overheard;
};

static bool draws(const struct op *op)
{
    return op->code != OP_BEEP && op->code != OP_RAW;
}

static bool replaces_message(const struct op *op)
{
    return op->code == OP_TEXT || op->code == OP_CLEAR || op->code == OP_IMAGE;
}

static char *copy_text(const struct value *value)
{
    return value->present ? text_without_nul(value->text, value->size) : NULL;
}

static struct style read_style(const struct args *args)
{
    struct widget look = portable_style(args);
    return style_of(&look);
}

static void read_image(struct op *op, const struct args *args)
{
    const char *key = arg(args, "file")->present ? "file" : "data";
    if (arg(args, "background")->present)
        op->message.style.background = arg(args, "background")->number;
    /* A file may have changed since it was last named, so each op reads it anew. */
    message_set_image(&op->message, json_pack("{s:s}", key, arg(args, key)->text),
                      arg(args, "file")->present ? clock_us() : 0);
}

static struct notification *read_notification(const struct args *args)
{
    struct notification *notification = xmalloc(sizeof *notification);
    *notification = (struct notification){
        .text = copy_text(arg(args, "text")),
        .name = copy_text(arg(args, "name")),
        .style = read_style(args),
        .priority = arg(args, "priority")->number,
        .beep = arg(args, "beep")->number,
        .left_ms = ceil(arg(args, "duration")->real * 1000),
    };
    return notification;
}

struct op *op_new(struct screen *screen, const struct command *row, const struct args *args)
{
    struct op *op = xmalloc(sizeof *op);
    *op = (struct op){.screen = screen,
                      .code = row->code,
                      .text_settings = screen->text_settings,
                      .message.style = plain_style};
    screen->draw_ops += draws(op);
    switch (op->code) {
    case OP_TEXT:
        op->text = copy_text(arg(args, "text"));
        op->message.style = read_style(args);
        op->code = *op->text ? OP_TEXT : OP_CLEAR;
        break;
    case OP_IMAGE:
        read_image(op, args);
        break;
    case OP_NOTIFY:
        op->notification = read_notification(args);
        break;
    case OP_DISMISS:
        op->text = copy_text(arg(args, "name"));
        op->numbers[0] = arg(args, "all")->number;
        break;
    case OP_BEEP:
        op->numbers[0] = arg(args, "frequency")->number;
        op->numbers[1] = arg(args, "duration_ms")->number;
        break;
    case OP_RAW:
        buf_add(&op->bytes, arg(args, "hex")->bytes, arg(args, "hex")->size);
        op->numbers[0] = arg(args, "wait_ms")->number;
        break;
    case OP_CLEAR:
    case OP_REDRAW:
        break;
    }
    return op;
}

void op_free(struct op *op)
{
    if (!op)
        return;
    json_decref(op->message.image);
    notification_free(op->notification);
    buf_free(&op->bytes);
    buf_free(&op->overheard);
    free(op->text);
    free(op);
}

static size_t length_of(const char *text)
{
    return text ? strlen(text) : 0;
}

size_t op_weight(const struct op *op)
{
    size_t weight = sizeof *op + length_of(op->text) + op->bytes.capacity;
    if (op->message.image)
        weight += json_string_length(json_object_iter_value(json_object_iter(op->message.image)));
    if (op->notification)
        weight += length_of(op->notification->text) + length_of(op->notification->name);
    return weight;
}

/* Changes what the screen should show. */
static enum preparation apply(struct op *op, struct request *request, struct fault *fault)
{
    struct screen *screen = op->screen;
    struct picture *picture;
    enum preparation image =
        op->code == OP_IMAGE ? message_picture(screen, &op->message, &picture, fault) : PREPARED;
    if (image != PREPARED)
        return image;
    if (replaces_message(op)) {
        message_swap(screen, &op->message, &op->text);
        op->swaps = screen->message_swaps;
    } else if (op->code == OP_NOTIFY) {
        if (!notifications_add(screen, op->notification, fault))
            return PREPARE_FAILED;
        op->notification = NULL;
    } else if (op->code == OP_DISMISS) {
        while (notifications_remove(screen, op->text) && op->numbers[0])
            continue;
    } else {
        screen_forget(screen);
        pictures_forget(screen, true);
        if (!screen_set_levels(screen, request, fault))
            return PREPARE_FAILED;
    }
    op->applied = true;
    return PREPARED;
}

static enum insistence insistence_of(const struct op *op)
{
    if (op->code == OP_CLEAR)
        return DRAW_BLANK;
    return replaces_message(op) && !op->screen->notifications ? DRAW_MESSAGE : DRAW_CHANGES;
}

static enum preparation draw(struct op *op, struct request *request, struct fault *fault)
{
    struct screen *screen = op->screen;
    bool overtaken = !op->applied && op->text_settings != screen->text_settings;
    enum preparation outcome = op->applied ? PREPARED : apply(op, request, fault);
    if (outcome != PREPARED)
        return outcome;
    outcome = screen_draw(screen, request, insistence_of(op), fault);
    op->drew = outcome != PREPARE_LATER;
    op->epoch = screen->epoch;
    /* A set that came while the op waited has the last word. */
    if (overtaken && replaces_message(op)) {
        message_swap(screen, &op->message, &op->text);
        screen->behind = true;
    }
    return outcome;
}

static void add_raw(struct op *op, struct job *job)
{
    struct packet *packet = request_add(&job->request, op->bytes.bytes, op->bytes.size);
    packet->verbatim = true;
    packet->expect = EXPECT_NOTHING;
    packet->busy_ms = op->numbers[0];
    job->overheard = &op->overheard;
    screen_disturb(op->screen, 0);
}

enum preparation op_prepare(struct op *op, struct job *job, struct fault *fault)
{
    struct request *request = &job->request;
    const struct driver *driver = request->display->driver;
    enum preparation outcome = PREPARED;
    if (op->code == OP_RAW)
        add_raw(op, job);
    else if (op->code == OP_BEEP && !driver->beep(request, op->numbers[0], op->numbers[1], fault))
        outcome = PREPARE_FAILED;
    else if (draws(op))
        outcome = draw(op, request, fault);
    /* "ok" promises that the display answered, also where there was nothing to tell it. */
    if (outcome == PREPARED && (!request->first || op->code == OP_RAW) &&
        !driver->probe(request, fault))
        outcome = PREPARE_FAILED;
    return outcome;
}

bool op_reconsider(struct op *op)
{
    return op->drew && screen_reconsider(op->screen);
}

static json_t *raw_data(const struct op *op)
{
    AUTO_BUF struct buf hex = {0};
    buf_add_hex(&hex, op->overheard.bytes, op->overheard.size);
    return json_pack("{s:s}", "hex", buf_text(&hex));
}

void op_done(struct op *op, struct job *job, const struct fault *fault)
{
    struct screen *screen = op->screen;
    request_set_data(&job->request, op->code == OP_RAW ? raw_data(op) : NULL);
    if (!draws(op))
        return;
    screen->draw_ops--;
    /* A message that the display refused is taken back, unless another has followed it. */
    bool refused = fault && fault->code != FAULT_TIMEOUT && op->applied && replaces_message(op) &&
                   op->text_settings == screen->text_settings && op->swaps == screen->message_swaps;
    if (refused)
        message_swap(screen, &op->message, &op->text);
    if (op->drew)
        screen_drawn(screen, op->epoch, fault);
    if (refused || (screen->behind && !screen->draw_ops && !screen->retry_at))
        screen_update(screen);
}
