#include "daemon/screens/order.h"

#include "common/json_text.h"
#include "daemon/screens/internal.h"
#include "daemon/screens/ops.h"

#include <string.h>

struct command_job {
    struct job job;
    struct screen *screen;
    struct order *order;
    struct op *op; /* NULL for a native command */
};

struct order *order_new(json_t *command, struct asker *asker, int64_t given_at_us)
{
    json_t *op = json_object_get(command, "op"), *id = json_object_get(command, "id");
    struct buf text = {0};
    if (id)
        json_text_add(&text, id);
    struct order *order = xmalloc(sizeof *order);
    *order = (struct order){
        .references = 1,
        .asker = asker_ref(asker),
        .op = json_is_string(op) ? json_incref(op) : NULL,
        .given_at_us = given_at_us,
        .burden.size = text.size,
    };
    order->id = id ? buf_take(&text) : NULL;
    return order;
}

void order_unref(struct order *order)
{
    if (!order || --order->references)
        return;
    asker_unref(order->asker);
    image_unref(order->image);
    json_decref(order->op);
    free(order->id);
    free(order);
}

static void conclude(struct screen *screen, const struct order *order, json_t *data,
                     const struct fault *fault)
{
    struct device *device = screen->device;
    if (order->asker) {
        const struct result result = {order->id, order->op, device->name, data, fault};
        order->asker->type->answer(order->asker, &result);
        device->counters.commands++;
        device->counters.errors += fault != NULL;
    }
    if (!fault || fault->code == FAULT_OFFLINE)
        return;
    /* An asker's own mistake goes back to the asker, and is no news of the display. */
    if (!order->asker || fault->code == FAULT_REJECTED || fault->code == FAULT_TIMEOUT)
        device_note_error(device, fault);
    else
        screen_tell(screen, SCREEN_COUNTED);
}

static enum preparation prepare(struct job *job, struct fault *fault)
{
    struct command_job *command = (struct command_job *)job;
    job->request.may_write_flash = command->order->asker != NULL;
    if (command->op)
        return op_prepare(command->op, job, fault);
    if (job->request.flags & CMD_FLASH &&
        !flash_may_write_in(&job->request, command->order->given_at_us, fault))
        return PREPARE_FAILED;
    screen_disturb(command->screen, job->request.flags);
    return PREPARED;
}

/* The room that its result will take, roughly. */
static size_t promise_of(const struct order *order)
{
    enum { USUAL_RESULT = 400 };
    if (!order->paced || !order->asker)
        return 0;
    return USUAL_RESULT + (order->id ? strlen(order->id) : 0) + order->asker->weight;
}

static void done(struct job *job, const struct fault *fault)
{
    struct command_job *command = (struct command_job *)job;
    if (command->op)
        op_done(command->op, job, fault);
    else if (!fault && !command->order->urgent) /* the fields follow on_connect */
        levels_yield(command->screen, job->request.flags, command->order->given_at_us);
    conclude(command->screen, command->order, job->request.data, fault);
    command->screen->screens->batches.promised -= promise_of(command->order);
    op_free(command->op);
    order_unref(command->order);
    request_clear(&job->request);
    free(command);
}

static bool reconsider(struct job *job)
{
    struct command_job *command = (struct command_job *)job;
    return command->op && op_reconsider(command->op, &job->request);
}

/* New JSON that rules can match, unless reading it would change it. */
static json_t *id_from(const char *text)
{
    AUTO_JSON json_t *id = json_loads(text, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    return id && !json_is_real(id) ? json_incref(id) : json_text_verbatim(text, strlen(text));
}

static void progress(struct job *job, size_t sent, size_t total)
{
    const struct command_job *command = (struct command_job *)job;
    const struct order *order = command->order;
    json_t *id = order->id ? id_from(order->id) : NULL;
    AUTO_JSON json_t *event = json_pack("{s:o*, s:O*, s:I, s:I}", "id", id, "op", order->op, "sent",
                                        (json_int_t)sent, "total", (json_int_t)total);
    TELL(command->screen->screens->listeners, event, command->screen->config, "progress", event);
}

bool order_enqueue(struct order *order, json_t *object, struct screen *screen, bool follows)
{
    static const struct job_type type = {prepare, done, reconsider, progress};
    struct device *device = screen->device;
    struct request request = {.display = &device->display, .now = time(NULL)};
    AUTO_ARGS struct args args;
    args.params = NULL;
    const struct command *portable;
    struct fault fault;
    if (!command_accept(&request, object, device->config->allow_dangerous, &portable, &args,
                        &fault) ||
        !(order->urgent ||
          device_admits(device, &(struct job){.request = request, .follows = follows}, &fault))) {
        if (order->asker || fault.code != FAULT_UNSUPPORTED)
            conclude(screen, order, NULL, &fault);
        request_clear(&request);
        return false;
    }
    struct command_job *command = xmalloc(sizeof *command);
    *command = (struct command_job){
        .job = {.type = &type, .request = request, .shared = &order->burden, .follows = follows},
        .screen = screen,
        .order = order,
        .op = portable ? op_new(screen, order, portable, &args) : NULL,
    };
    order->references++;
    /* The commands of one message share their asker. */
    command->job.weight = (portable ? op_weight(command->op) : 0) +
                          (order->asker && !follows ? order->asker->weight : 0);
    screen->screens->batches.promised += promise_of(order);
    device_submit(device, &command->job);
    return true;
}
