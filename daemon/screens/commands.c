/* A message to a large group is shared out in slices, no faster than its results are taken. */
#include "daemon/screens/commands.h"

#include "daemon/log.h"
#include "daemon/screens/internal.h"
#include "daemon/screens/order.h"

enum {
    /* A broker drops what a subscriber does not take in time, and tells nobody. */
    BATCH_RESULT_LIMIT = 50000,
    SMALL_GROUP = 16,
    PROMISED_LIMIT = 8 << 20,
    WAITING_LIMIT = 32 << 20,
    PATIENCE_MS = 10, /* between looks at an asker that is behind */
};

struct batch {
    STAILQ_ENTRY(batch) entry;
    json_t *commands;
    struct asker *asker;
    struct order **orders;
    size_t order_count, weight;
    size_t served, count;
    struct screen *screens[]; /* NULL once it has had its share */
};

struct asker *asker_ref(struct asker *asker)
{
    if (asker)
        asker->references++;
    return asker;
}

void asker_unref(struct asker *asker)
{
    if (asker && --asker->references == 0)
        asker->type->free(asker);
}

static json_t *command_at(json_t *commands, size_t i)
{
    return json_is_array(commands) ? json_array_get(commands, i) : commands;
}

static struct batch *batch_new(struct screens *screens, const struct target_config *target,
                               json_t *commands, struct asker *asker)
{
    size_t count = member_count(target);
    struct batch *batch = xmalloc(sizeof *batch + count * sizeof(void *));
    *batch = (struct batch){.commands = json_incref(commands),
                            .asker = asker,
                            .order_count = json_is_array(commands) ? json_array_size(commands) : 1,
                            .count = count};
    for (size_t i = 0; i < count; i++) {
        batch->screens[i] = screen_of(screens, member_at(target, i));
        batch->screens[i]->shares++;
    }
    batch->orders = xmalloc(batch->order_count * sizeof(void *));
    int64_t now = clock_us();
    for (size_t i = 0; i < batch->order_count; i++) {
        batch->orders[i] = order_new(command_at(commands, i), asker, now);
        batch->orders[i]->paced = asker && count > SMALL_GROUP;
    }
    return batch;
}

static void batch_free(struct batch *batch)
{
    for (size_t i = 0; i < batch->order_count; i++)
        order_unref(batch->orders[i]);
    json_decref(batch->commands);
    free(batch->orders);
    free(batch);
}

static void strike_off(struct batch *batch, size_t place)
{
    batch->screens[place]->shares--;
    batch->screens[place] = NULL;
}

static void serve(struct batch *batch, size_t place)
{
    struct screen *screen = batch->screens[place];
    if (!screen)
        return;
    strike_off(batch, place);
    bool follows = false;
    for (size_t i = 0; i < batch->order_count; i++)
        follows |= order_enqueue(batch->orders[i], command_at(batch->commands, i), screen, follows);
    device_kick(screen->device);
}

static void serve_whole(struct batch *batch)
{
    for (size_t i = 0; i < batch->count; i++)
        serve(batch, i);
    batch_free(batch);
}

/* The configuration's commands need no broker, so neither do those that are ahead of them. */
static bool must_wait(const struct batches *batches, const struct batch *batch)
{
    return batch->orders[0]->paced &&
           (batches->promised >= PROMISED_LIMIT ||
            (!batches->unasked && !batch->asker->type->has_room(batch->asker)));
}

static void serve_slice(void *context)
{
    struct batches *batches = context;
    int64_t until = clock_ms() + SLICE_MS;
    for (struct batch *batch; (batch = STAILQ_FIRST(&batches->waiting));) {
        if (batch->served == batch->count) {
            STAILQ_REMOVE_HEAD(&batches->waiting, entry);
            batches->weight -= batch->weight;
            batches->unasked -= batch->asker ? 0 : batch->weight;
            batch_free(batch);
        } else if (must_wait(batches, batch) || clock_ms() >= until) {
            timer_after(&batches->timer, must_wait(batches, batch) ? PATIENCE_MS : 0);
            return;
        } else {
            serve(batch, batch->served++);
        }
    }
}

static size_t weight_of(json_t *json)
{
    enum { NODE = 96 };
    size_t weight = NODE + json_string_length(json), i;
    const char *key;
    json_t *member;
    json_array_foreach(json, i, member)
        weight += weight_of(member);
    json_object_foreach(json, key, member)
        weight += NODE + weight_of(member);
    return weight;
}

/* A device's commands keep their order, whether they came alone or through a group. So a client's
 * wait for those before them, and the configuration's take those along. */
static bool can_go_at_once(const struct screens *screens, const struct target_config *target,
                           const struct asker *asker)
{
    if (member_count(target) > SMALL_GROUP)
        return false;
    for (size_t i = 0; asker && i < member_count(target); i++)
        if (screen_of(screens, member_at(target, i))->shares)
            return false;
    return true;
}

static bool submit(struct screens *screens, const struct target_config *target, json_t *commands,
                   struct asker *asker, struct fault *fault)
{
    struct batches *batches = &screens->batches;
    if (can_go_at_once(screens, target, asker)) {
        for (size_t i = 0; !asker && i < member_count(target); i++)
            commands_hand_over(screen_of(screens, member_at(target, i)));
        serve_whole(batch_new(screens, target, commands, asker));
        return true;
    }
    if ((asker ? batches->weight : batches->unasked) >= WAITING_LIMIT)
        return fail(fault, FAULT_BUSY, NULL,
                    "earlier commands to large groups are still waiting; none of these was run");
    struct batch *batch = batch_new(screens, target, commands, asker);
    batch->weight =
        weight_of(commands) + batch->count * sizeof(void *) + (asker ? asker->weight : 0);
    batches->weight += batch->weight;
    batches->unasked += asker ? 0 : batch->weight;
    STAILQ_INSERT_TAIL(&batches->waiting, batch, entry);
    timer_no_later(&batches->timer, clock_ms());
    return true;
}

bool commands_check_shape(json_t *json, struct fault *fault)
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

bool commands_check_results(size_t count, size_t displays, struct fault *fault)
{
    return count <= 1 || count * displays <= BATCH_RESULT_LIMIT ||
           fail(fault, FAULT_TOO_LARGE, NULL,
                "%zu commands for %zu displays make more than %d results; none was run, so send "
                "them in parts",
                count, displays, BATCH_RESULT_LIMIT);
}

void commands_send(struct screens *screens, const struct target_config *target, json_t *commands,
                   struct asker *asker)
{
    struct fault fault;
    if (commands_check_shape(commands, &fault) &&
        commands_check_results(json_array_size(commands), member_count(target), &fault) &&
        submit(screens, target, commands, asker, &fault))
        return;
    struct order *order = order_new(commands, NULL, 0);
    asker->type->answer(asker, &(struct result){order->id, order->op, .fault = &fault});
    order_unref(order);
}

void commands_run(struct screens *screens, const struct target_config *target, json_t *commands)
{
    struct fault fault;
    if (screens->parting) /* they would cover what `on_stop` leaves */
        return;
    if ((json_is_object(commands) || json_array_size(commands)) &&
        !submit(screens, target, commands, NULL, &fault))
        log_warning(target->name, "%s", fault.message);
}

void commands_run_first(struct screen *screen, json_t *commands)
{
    if (!commands)
        return;
    struct batch *batch = batch_new(screen->screens, screen->config, commands, NULL);
    for (size_t i = 0; i < batch->order_count; i++)
        batch->orders[i]->urgent = true;
    serve_whole(batch);
}

static void for_each_share(struct screen *screen, void (*take)(struct batch *batch, size_t place))
{
    struct batch *batch = STAILQ_FIRST(&screen->screens->batches.waiting);
    for (; batch && screen->shares; batch = STAILQ_NEXT(batch, entry))
        for (size_t i = batch->served; i < batch->count; i++)
            if (batch->screens[i] == screen)
                take(batch, i);
}

void commands_hand_over(struct screen *screen)
{
    for_each_share(screen, serve);
}

void commands_withdraw(struct screen *screen)
{
    for_each_share(screen, strike_off);
}

bool commands_pending(const struct screens *screens)
{
    const struct config *config = screens->roster.config;
    for (size_t i = 0; i < config->device_count; i++)
        if (screen_of(screens, &config->targets[i])->device->queued)
            return true;
    return !STAILQ_EMPTY(&screens->batches.waiting) || !TAILQ_EMPTY(&screens->outdated);
}

void batches_init(struct batches *batches)
{
    *batches = (struct batches){STAILQ_HEAD_INITIALIZER(batches->waiting),
                                .timer = {serve_slice, batches}};
}

void batches_free(struct batches *batches)
{
    for (struct batch *batch; (batch = STAILQ_FIRST(&batches->waiting));) {
        STAILQ_REMOVE_HEAD(&batches->waiting, entry);
        batch_free(batch);
    }
    timer_free(&batches->timer);
}
