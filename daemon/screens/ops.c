#include "daemon/screens/ops.h"

#include "common/text.h"
#include "daemon/screens/internal.h"

#include <limits.h>
#include <math.h>
#include <string.h>

struct op {
    struct screen *screen;
    enum portable_op code;
    bool applied; /* it has changed what the screen should show */
    bool drew;
    unsigned levels;                   /* a bit for each that it sets */
    unsigned epoch;                    /* the screen's, when it drew */
    struct message message;            /* what it proposes */
    char *text;                        /* the message's, or the name to dismiss */
    struct notification *notification; /* its own until it is applied, then the one it displaced */
    unsigned serial;                   /* of its notification */
    int numbers[2];
    struct buf bytes, overheard;
};

static bool draws(const struct op *op)
{
    return op->code != OP_BEEP && op->code != OP_RAW && op->code != OP_GET_SCREEN;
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

static void read_image(struct op *op, struct order *order, const struct args *args)
{
    bool is_file = arg(args, "file")->present;
    if (arg(args, "background")->present)
        op->message.style.background = arg(args, "background")->number;
    op->message.style.dither = portable_dither(args);
    if (!order->image) {
        order->image = images_add(&op->screen->screens->images, is_file,
                                  arg(args, is_file ? "file" : "data")->text);
        order->burden.size += order->image->size;
    }
    op->message.image = order->image;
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
        .stays_for_a_pass = !arg(args, "duration")->given,
        .left_ms = ceil(arg(args, "duration")->real * 1000),
    };
    return notification;
}

/* It goes over any notification, and its name lets it be dismissed. */
static struct notification *read_identification(const struct args *args)
{
    struct notification *notification = xmalloc(sizeof *notification);
    *notification = (struct notification){
        .name = xstrdup("identify"),
        .style = plain_style,
        .priority = INT_MAX,
        .identifies = true,
        .left_ms = ceil(arg(args, "duration")->real * 1000),
    };
    return notification;
}

struct op *op_new(struct screen *screen, struct order *order, const struct command *row,
                  const struct args *args)
{
    struct op *op = xmalloc(sizeof *op);
    *op = (struct op){.screen = screen,
                      .code = row->code,
                      .message = {.style = plain_style, .given_at_us = order->given_at_us}};
    screen->draw_ops += draws(op);
    switch (op->code) {
    case OP_TEXT:
        op->message.text = op->text = copy_text(arg(args, "text"));
        op->message.style = read_style(args);
        op->code = *op->text ? OP_TEXT : OP_CLEAR;
        break;
    case OP_IMAGE:
        read_image(op, order, args);
        break;
    case OP_NOTIFY:
    case OP_IDENTIFY:
        op->notification = (op->code == OP_NOTIFY ? read_notification : read_identification)(args);
        op->code = OP_NOTIFY;
        op->serial = op->notification->serial = ++screen->notified;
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
    case OP_GET_SCREEN:
        break;
    }
    return op;
}

void op_free(struct op *op)
{
    if (!op)
        return;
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
    if (op->notification)
        weight += length_of(op->notification->text) + length_of(op->notification->name);
    return weight;
}

/* Changes what the screen should show. */
static enum preparation apply(struct op *op, struct request *request, struct fault *fault)
{
    struct screen *screen = op->screen;
    struct picture *picture;
    struct notification *displaced;
    const struct field_change text = {field_builtin(screen->config, BUILTIN_TEXT)};
    if (replaces_message(op) && !screen->parted && !field_allows(&text, fault))
        return PREPARE_FAILED;
    enum preparation image = op->code == OP_IMAGE
                                 ? compose_message_picture(screen, &op->message, &picture, fault)
                                 : PREPARED;
    if (image != PREPARED)
        return image;
    if (op->code == OP_NOTIFY) {
        if (!notifications_add(screen, op->notification, &displaced, fault))
            return PREPARE_FAILED;
        op->notification = displaced;
    } else if (op->code == OP_DISMISS) {
        while (notifications_remove(screen, op->text) && op->numbers[0])
            continue;
    } else if (op->code == OP_REDRAW) {
        screen_forget(screen, DOUBT_REDRAW);
        follow_wiped(screen);
        follow_forget(screen);
        screen->read_since = op->message.given_at_us;
        if (!levels_add(screen, request, true, &op->levels, fault))
            return PREPARE_FAILED;
    }
    op->applied = true;
    return PREPARED;
}

static enum insistence insistence_of(const struct op *op)
{
    if (op->code == OP_CLEAR)
        return DRAW_BLANK;
    return replaces_message(op) && !notifications_top(op->screen) ? DRAW_MESSAGE : DRAW_CHANGES;
}

static enum preparation draw(struct op *op, struct request *request, struct fault *fault)
{
    struct screen *screen = op->screen;
    enum preparation outcome = op->applied ? PREPARED : apply(op, request, fault);
    if (outcome != PREPARED)
        return outcome;
    if (replaces_message(op))
        message_propose(screen, &op->message);
    outcome = screen_draw(screen, request, insistence_of(op), fault);
    op->drew = outcome != PREPARE_LATER;
    op->epoch = screen->epoch;
    /* A set that came while the op waited has the last word. */
    if (replaces_message(op) && message_is_overtaken(screen, &op->message)) {
        message_withdraw(screen, &op->message);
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

bool op_reconsider(struct op *op, const struct request *request)
{
    if (!op->drew || !screen_reconsider(op->screen, request))
        return false;
    if (op->levels)
        op->applied = false; /* so that they are sent again too */
    return true;
}

static json_t *raw_data(const struct op *op)
{
    AUTO_BUF struct buf hex = {0};
    buf_add_hex(&hex, op->overheard.bytes, op->overheard.size);
    return json_pack("{s:s}", "hex", buf_text(&hex));
}

/* What the display refused is taken back. After a timeout it may be showing, so it stands. Returns
 * whether the screen should now show something else. */
static bool settle(struct op *op, const struct fault *fault)
{
    bool refused = fault && fault->code != FAULT_TIMEOUT;
    if (replaces_message(op) && !refused)
        return !message_adopt(op->screen, &op->message);
    message_withdraw(op->screen, &op->message);
    if (op->code == OP_NOTIFY && refused) {
        notifications_take_back(op->screen, op->serial, op->notification);
        op->notification = NULL;
    }
    return refused && (replaces_message(op) || op->code == OP_NOTIFY);
}

void op_done(struct op *op, struct job *job, const struct fault *fault)
{
    struct screen *screen = op->screen;
    request_set_data(&job->request, op->code == OP_RAW ? raw_data(op)
                                    : op->code == OP_GET_SCREEN
                                        ? screen_describe(screen->screens, screen->config)
                                        : NULL);
    if (!draws(op))
        return;
    screen->draw_ops--;
    bool outdated = op->applied && settle(op, fault);
    levels_done(screen, op->levels, &job->request, fault);
    if (op->drew)
        screen_drawn(screen, op->epoch, &job->request, fault);
    if (outdated || (screen->behind && !screen->draw_ops && !screen->retry_at))
        screen_update(screen);
}
