#include "daemon/screens/commands.h"

#include "common/json_text.h"
#include "daemon/screens/ops.h"
#include "daemon/screens/screen.h"
#include "daemon/topics/reports.h"
#include "daemon/topics/retained.h"

#include <string.h>

struct command_job {
    struct job job;
    struct target *device;
    struct op *op; /* NULL for a native command */
    struct receipt receipt;
};

static void conclude(struct target *device, const struct receipt *receipt, json_t *data,
                     const struct fault *fault)
{
    if (receipt->route) {
        report_result(device->bridge, receipt, device->config->name, data, fault);
        device->device->counters.commands++;
        device->device->counters.errors += fault != NULL;
    }
    if (!fault || fault->code == FAULT_OFFLINE)
        return;
    /* A sender's own mistake goes back to the sender, and is no news of the display. */
    if (!receipt->route || fault->code == FAULT_REJECTED || fault->code == FAULT_TIMEOUT)
        device_note_error(device->device, fault);
    else
        retained_changed(device, RETAINED_STATUS);
}

static enum preparation prepare(struct job *job, struct fault *fault)
{
    struct command_job *command = (struct command_job *)job;
    if (command->op)
        return op_prepare(command->op, job, fault);
    screen_disturb(command->device->screen, job->request.flags);
    return PREPARED;
}

static void free_job(struct command_job *command)
{
    op_free(command->op);
    receipt_free(&command->receipt);
    request_clear(&command->job.request);
    free(command);
}

static void done(struct job *job, const struct fault *fault)
{
    struct command_job *command = (struct command_job *)job;
    if (command->op)
        op_done(command->op, job, fault);
    conclude(command->device, &command->receipt, job->request.data, fault);
    free_job(command);
}

static bool reconsider(struct job *job)
{
    struct command_job *command = (struct command_job *)job;
    return command->op && op_reconsider(command->op);
}

static void progress(struct job *job, size_t sent, size_t total)
{
    struct command_job *command = (struct command_job *)job;
    AUTO_JSON json_t *event =
        json_pack("{s:o*, s:O*, s:I, s:I}", "id", receipt_id(&command->receipt), "op",
                  command->receipt.op, "sent", (json_int_t)sent, "total", (json_int_t)total);
    report_event(command->device, "progress", event);
}

/* Returns whether it was queued. */
static bool enqueue(struct target *device, json_t *object, struct route *route, bool follows)
{
    static const struct job_type type = {prepare, done, reconsider, progress};
    struct command_job *command = xmalloc(sizeof *command);
    *command = (struct command_job){
        .job = {.type = &type,
                .request = {.display = &device->device->display, .now = time(NULL)},
                .follows = follows},
        .device = device,
    };
    receipt_init(&command->receipt, route, object);
    AUTO_ARGS struct args args;
    args.params = NULL;
    const struct command *portable;
    struct fault fault;
    if (!command_accept(&command->job.request, object, device->config->device->allow_dangerous,
                        &portable, &args, &fault) ||
        !device_has_room(device->device, &fault)) {
        if (route || fault.code != FAULT_UNSUPPORTED)
            conclude(device, &command->receipt, NULL, &fault);
        free_job(command);
        return false;
    }
    command->op = portable ? op_new(device->screen, portable, &args) : NULL;
    /* The commands of one message share their route. */
    command->job.weight = json_string_length(command->receipt.id) +
                          (portable ? op_weight(command->op) : 0) +
                          (follows ? 0 : route_weight(route));
    device_submit(device->device, &command->job);
    return true;
}

static void enqueue_all(struct target *device, json_t *commands, struct route *route)
{
    bool batch = json_is_array(commands), follows = false;
    size_t count = batch ? json_array_size(commands) : 1;
    for (size_t i = 0; i < count; i++)
        follows |= enqueue(device, batch ? json_array_get(commands, i) : commands, route, follows);
    device_kick(device->device);
}

static bool check_shape(json_t *json, struct fault *fault)
{
    size_t count = json_array_size(json);
    if (count > BATCH_LIMIT)
        return fail(fault, FAULT_TOO_LARGE, NULL, "an array holds at most %d commands, not %zu",
                    BATCH_LIMIT, count);
    return json_is_object(json) || count > 0 ||
           invalid(fault, NULL,
                   "expected a command such as {\"op\": \"text\", \"text\": \"Hi\"}, "
                   "or an array of them");
}

void commands_receive(struct target *target, const struct broker_message *message)
{
    struct route *route = route_new(target, message);
    struct fault fault;
    AUTO_JSON json_t *json = json_text_parse(message->payload, message->size, NULL, &fault);
    if (json && check_shape(json, &fault))
        for (size_t i = 0; i < target_member_count(target); i++)
            enqueue_all(target_member(target, i), json, route);
    else
        report_result(target->bridge, &(struct receipt){.route = route}, NULL, NULL, &fault);
    route_unref(route);
}

void commands_run(struct target *device, json_t *commands)
{
    if (commands)
        enqueue_all(device, commands, NULL);
}
