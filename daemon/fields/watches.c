/* Who depends on what, so that nothing is evaluated before one of its inputs has changed. */
#include "daemon/fields/internal.h"
#include "daemon/loop.h"

struct watch {
    struct watch *next; /* of all */
    struct fields *fields;
    const struct expression *expression;
    void (*stir)(void *context);
    void *context;
    int64_t from, until; /* on the wall: while its result holds; 0 if it has not read the clock */
};

struct dependant {
    struct dependant *next;
    struct watch *watch;
};

static size_t input_count(const struct config *config)
{
    return config->field_count + config->target_count;
}

static size_t presence_index(const struct target_config *target)
{
    return target->config->field_count + target->index;
}

static void depend(struct watch *watch, size_t index)
{
    struct fields *fields = watch->fields;
    if (!fields->dependants)
        fields->dependants = xcalloc(input_count(fields->config), sizeof(void *));
    struct dependant **first = &fields->dependants[index], added = {*first, watch};
    if (!*first || (*first)->watch != watch)
        *first = xmemdup(&added, sizeof added);
}

struct watch *watch_new(struct fields *fields, const struct expression *expression,
                        void (*stir)(void *context), void *context)
{
    struct watch *watch = xmalloc(sizeof *watch);
    *watch = (struct watch){fields->watches, fields, expression, stir, context};
    struct expression_input input;
    for (size_t position = 0; expression_next_input(expression, &position, &input);)
        depend(watch, input.field ? input.field->id : presence_index(input.target));
    return fields->watches = watch;
}

void watch_field(struct watch *watch, const struct field_config *field)
{
    depend(watch, field->id);
}

static void stir_all(const struct fields *fields, size_t index)
{
    for (struct dependant *each = fields->dependants ? fields->dependants[index] : NULL; each;
         each = each->next)
        each->watch->stir(each->watch->context);
}

void watches_notice(const struct fields *fields, const struct field_config *field)
{
    stir_all(fields, field->id);
}

void watches_notice_presence(const struct fields *fields, const struct target_config *target)
{
    stir_all(fields, presence_index(target));
}

static struct field_value value_of(void *fields, const struct field_config *field)
{
    return field_fact(fields, field);
}

static bool is_running(void *fields, const struct field_config *timer)
{
    return field_is_running(fields, timer);
}

static bool is_online(void *fields, const struct target_config *target)
{
    return fields_online(fields, target);
}

struct facts fields_facts(struct fields *fields)
{
    if (!fields->depth)
        fields->now = ticks_present(fields);
    return (struct facts){value_of, is_running, is_online, fields, wall_ms()};
}

static void await_clock(struct fields *fields, int64_t until)
{
    if (fields->clock_turns_at && fields->clock_turns_at <= until)
        return;
    fields->clock_turns_at = until;
    timer_no_later(&fields->clock_timer, clock_ms() + until - wall_ms() + 1);
}

/* One step for all, or the hour would turn before the minute. The clock may also have been set. */
void watches_follow_clock(void *context)
{
    struct fields *fields = context;
    fields_begin(fields);
    fields->clock_turns_at = 0;
    int64_t wall = wall_ms();
    for (struct watch *each = fields->watches; each; each = each->next) {
        if (each->from <= wall && wall < each->until)
            await_clock(fields, each->until);
        else if (each->until)
            each->stir(each->context);
    }
    fields_end(fields);
}

struct datum watch_evaluate(struct watch *watch)
{
    struct fields *fields = watch->fields;
    struct facts facts = fields_facts(fields);
    if (fields->clock_turns_at && facts.wall_ms >= fields->clock_turns_at) {
        facts.wall_ms = fields->clock_turns_at - 1; /* none runs ahead of the others */
        timer_no_later(&fields->clock_timer, clock_ms());
    }
    struct datum result = expression_evaluate(watch->expression, &facts);
    watch->from = facts.wall_ms;
    watch->until = facts.lasts_ms ? facts.wall_ms + facts.lasts_ms : 0;
    if (watch->until)
        await_clock(fields, watch->until);
    return result;
}

void watches_free(struct fields *fields)
{
    for (size_t i = 0; fields->dependants && i < input_count(fields->config); i++) {
        for (struct dependant *each; (each = fields->dependants[i]); free(each))
            fields->dependants[i] = each->next;
    }
    free(fields->dependants);
    fields->dependants = NULL;
    for (struct watch *each; (each = fields->watches); free(each))
        fields->watches = each->next;
    fields->clock_turns_at = 0;
}
