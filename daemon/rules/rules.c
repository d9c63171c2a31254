#include "common/listeners.h"
#include "daemon/rules/internal.h"

#include <string.h>

struct rule {
    struct rules *rules;
    const struct rule_config *config;
    const struct target_config *owner;
    struct watch *watch; /* NULL if it waits for an event */
    STAILQ_ENTRY(rule) among_stirred, among_due;
    unsigned step, rounds; /* in that step */
    unsigned times_due;
    bool stirred, holds;
};

static void make_due(struct rule *rule)
{
    if (!rule->times_due++)
        STAILQ_INSERT_TAIL(&rule->rules->due, rule, among_due);
}

static void stir(void *context)
{
    struct rule *rule = context;
    if (!rule->stirred)
        STAILQ_INSERT_TAIL(&rule->rules->stirred, rule, among_stirred);
    rule->stirred = true;
}

static void look_at_stirred(struct rules *rules)
{
    for (struct rule *rule; (rule = STAILQ_FIRST(&rules->stirred));) {
        STAILQ_REMOVE_HEAD(&rules->stirred, among_stirred);
        AUTO_DATUM struct datum result = watch_evaluate(rule->watch);
        if (datum_is_true(&result) && !rule->holds && !fields_restoring(rules->fields))
            make_due(rule);
        rule->holds = datum_is_true(&result);
        rule->stirred = false;
    }
}

static bool may_act(struct rules *rules, struct rule *rule)
{
    rule->rounds = rule->step == rules->step ? rule->rounds + 1 : 1;
    rule->step = rules->step;
    if (rule->rounds == ROUND_LIMIT + 1) {
        struct fault fault;
        fault_set(&fault, FAULT_INVALID_ARGUMENT, "rules",
                  "a chain of rules does not settle: rules[%zu] was stopped after firing %d times",
                  (size_t)(rule->config - rule->owner->rules), ROUND_LIMIT);
        rules_report(rules, rule->owner, &fault);
    }
    return rule->rounds <= ROUND_LIMIT;
}

static int compare_rules(const void *a, const void *b)
{
    return *(struct rule *const *)a < *(struct rule *const *)b ? -1 : 1;
}

/* All conditions are judged before any rule acts, and then they act in the order of the file. */
static void on_concluding(void *context)
{
    struct rules *rules = context;
    look_at_stirred(rules);
    AUTO_FREE struct rule **round = NULL;
    size_t count = 0;
    for (struct rule *rule; (rule = STAILQ_FIRST(&rules->due));) {
        STAILQ_REMOVE_HEAD(&rules->due, among_due);
        if (!may_act(rules, rule)) {
            rule->times_due = 0;
            continue;
        }
        round = xrealloc(round, (count + rule->times_due) * sizeof(void *));
        for (; rule->times_due; rule->times_due--)
            round[count++] = rule;
    }
    if (count)
        qsort(round, count, sizeof(void *), compare_rules);
    for (size_t i = 0; i < count; i++)
        actions_run(rules, round[i]->owner, &round[i]->config->actions);
    undo_measure(rules);
}

static void on_settled(void *context)
{
    struct rules *rules = context;
    rules->step++;
    rules->depth = 0;
    undo_end(rules);
    actions_flush(rules);
}

/* A device and its groups hear each other's events. Returns whether a rule is due. */
static bool offer_event(struct rules *rules, const struct target_config *source, const char *type,
                        json_t *event)
{
    struct facts facts = fields_facts(rules->fields);
    bool taken = false;
    for (size_t i = 0; rules->first_rule && i <= source->related_count; i++) {
        const struct target_config *owner = i ? source->related[i - 1] : source;
        for (size_t j = 0; j < owner->rule_count; j++) {
            const struct rule_config *config = &owner->rules[j];
            if (!rule_matches(config, type, event) || !expression_holds(config->when, &facts))
                continue;
            make_due(&rules->all[rules->first_rule[owner->index] + j]);
            taken = true;
        }
    }
    return taken;
}

static void on_field_event(void *rules, const struct target_config *owner, const char *type,
                           json_t *event)
{
    offer_event(rules, owner, type, event);
}

static void on_display_event(void *context, const struct target_config *device, const char *type,
                             json_t *event)
{
    struct rules *rules = context;
    if (!rules->first_rule)
        return;
    fields_begin(rules->fields);
    if (offer_event(rules, device, type, event))
        undo_begin(rules, device);
    fields_end(rules->fields);
}

static void on_pressed(void *context, const struct target_config *device,
                       const struct actions *actions)
{
    struct rules *rules = context;
    undo_begin(rules, device);
    actions_run(rules, device, actions);
}

static void on_changing(void *rules, const struct field_config *field)
{
    undo_note(rules, field);
}

static void on_changed(void *rules, const struct field_config *field, unsigned news,
                       enum origin origin)
{
    if (origin == FROM_COMMAND && news & FIELD_TOLD)
        actions_came_back(rules, field->owner);
}

struct rules *rules_new(struct devices *devices, struct fields *fields, struct screens *screens)
{
    struct rules *rules = xmalloc(sizeof *rules);
    *rules = (struct rules){
        devices, fields, screens,
        .field_listener = {.changing = on_changing,
                           .changed = on_changed,
                           .event = on_field_event,
                           .concluding = on_concluding,
                           .settled = on_settled,
                           .context = rules},
        .screen_listener = {.event = on_display_event, .pressed = on_pressed, .context = rules}};
    STAILQ_INIT(&rules->stirred);
    STAILQ_INIT(&rules->due);
    STAILQ_INIT(&rules->outputs);
    TAILQ_INIT(&rules->history);
    fields_listen(fields, &rules->field_listener);
    screens_listen(screens, &rules->screen_listener);
    return rules;
}

void rules_listen(struct rules *rules, struct rule_listener *listener)
{
    LISTEN(rules->listeners, listener);
}

static void start(struct rules *rules, struct rule *rule, const struct target_config *owner,
                  const struct rule_config *config)
{
    *rule = (struct rule){rules, config, owner};
    if (config->on)
        return;
    rule->watch = watch_new(rules->fields, config->when, stir, rule);
    stir(rule);
}

void rules_configure(struct rules *rules, const struct config *config)
{
    size_t count = 0;
    for (size_t i = 0; i < config->target_count; i++)
        count += config->targets[i].rule_count;
    free(rules->all);
    free(rules->first_rule);
    free(rules->awaited);
    STAILQ_INIT(&rules->stirred);
    rules->all = count ? xcalloc(count, sizeof *rules->all) : NULL;
    rules->first_rule = count ? xcalloc(config->target_count, sizeof *rules->first_rule) : NULL;
    rules->awaited = count ? xcalloc(config->target_count, sizeof *rules->awaited) : NULL;
    for (size_t i = 0, next = 0; count && i < config->target_count; i++) {
        const struct target_config *owner = &config->targets[i];
        rules->first_rule[i] = next;
        for (size_t j = 0; j < owner->rule_count; j++)
            start(rules, &rules->all[next++], owner, &owner->rules[j]);
    }
}

void rules_free(struct rules *rules)
{
    undo_free(rules);
    free(rules->all);
    free(rules->first_rule);
    free(rules->awaited);
    free(rules);
}
