/* Who depends on what, so that nothing is evaluated before one of its inputs has changed. */
#include "daemon/fields/internal.h"
#include "daemon/loop.h"

struct watch {
    struct watch *next; /* of all */
    struct fields *fields;
    const struct expression *expression;
    void (*stir)(void *context);
    void *context;
    struct timer *alarm; /* made when it first reads the clock */
};

struct dependant {
    struct dependant *next;
    struct watch *watch;
};

struct presence_change {
    struct presence_change *next;
    const struct target_config *device;
    bool routine;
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

/* The step waits for the loop, since its rules may give work to a link that is in mid-change. */
void watches_notice_device(void *context, struct device *device, enum device_news news)
{
    struct fields *fields = context;
    bool never_was_or_retired = device->routine && device->presence == DEVICE_OFFLINE;
    if (news != NEWS_PRESENCE || !fields->dependants || never_was_or_retired)
        return;
    struct presence_change added = {fields->presence_changes, device->target, device->routine};
    fields->presence_changes = xmemdup(&added, sizeof added);
    timer_no_later(&fields->presence_timer, clock_ms());
}

void watches_take_presence(void *context)
{
    struct fields *fields = context;
    for (struct presence_change *each; (each = fields->presence_changes); free(each)) {
        fields->presence_changes = each->next;
        fields_begin(fields);
        fields->restoring = each->routine;
        stir_all(fields, presence_index(each->device));
        for (size_t i = 0; i < each->device->related_count; i++)
            stir_all(fields, presence_index(each->device->related[i]));
        fields_end(fields);
    }
}

static struct field_value value_of(void *fields, const struct field_config *field)
{
    return field_fact(fields, field);
}

static bool is_running(void *fields, const struct field_config *timer)
{
    return field_is_running(fields, timer);
}

static bool is_online(void *context, const struct target_config *target)
{
    return devices_all_online(((const struct fields *)context)->devices, target);
}

struct facts fields_facts(struct fields *fields)
{
    if (!fields->depth)
        fields->now = ticks_present(fields);
    return (struct facts){value_of, is_running, is_online, fields, wall_ms()};
}

static void ring(void *context)
{
    const struct watch *watch = context;
    struct fields *fields = watch->fields;
    fields_begin(fields);
    watch->stir(watch->context);
    fields_end(fields);
}

struct datum watch_evaluate(struct watch *watch)
{
    struct facts facts = fields_facts(watch->fields);
    struct datum result = expression_evaluate(watch->expression, &facts);
    if (facts.lasts_ms && !watch->alarm)
        watch->alarm = xmemdup(&(struct timer){ring, watch}, sizeof *watch->alarm);
    if (facts.lasts_ms)
        timer_after(watch->alarm, facts.lasts_ms + 1);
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
    for (struct presence_change *each; (each = fields->presence_changes); free(each))
        fields->presence_changes = each->next;
    for (struct watch *each; (each = fields->watches); free(each)) {
        fields->watches = each->next;
        if (each->alarm)
            timer_free(each->alarm);
        free(each->alarm);
    }
}
