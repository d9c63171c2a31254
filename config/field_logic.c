/* A field's "value", "runs_when" and "labels". They are read once all fields exist. */
#include "config/keys.h"
#include "config/reader.h"

#include <string.h>
#include <sys/param.h>

enum { CHAIN_LIMIT = 1000, BEING_RANKED = -1 };

struct expression *reader_expression(struct reader *reader, const struct place *place, json_t *json,
                                     const struct target_config *target)
{
    struct fault fault;
    struct expression *expression = NULL;
    if (word_read(json) && !(expression = expression_parse(word_read(json), 0, target, &fault)))
        reader_fault(reader, place, "%s", fault.message);
    else if (json && !word_read(json))
        reader_fault(reader, place, "must be an expression in a string, such as \"count > 0\"");
    return expression;
}

static struct field_logic *logic_of(struct field_config *field)
{
    if (!field->logic)
        field->logic = xcalloc(1, sizeof *field->logic);
    return field->logic;
}

static void check_kind(struct reader *reader, const struct place *place,
                       const struct field_config *field, unsigned kinds)
{
    bool numeric = field->type == FIELD_NUMBER || field->type == FIELD_TIMER;
    if ((numeric && kinds & KIND_TEXT) || (field->type == FIELD_SWITCH && kinds == KIND_TEXT))
        reader_fault(reader, place, "column 1: this gives text, which \"%s\" does not take",
                     field->name);
    if (field->type == FIELD_CHOICE && !(kinds & KIND_TEXT))
        reader_fault(reader, place,
                     "column 1: this must give one of the options of \"%s\", as text", field->name);
}

static void read_formula(struct reader *reader, const struct place *place, json_t *json,
                         const struct target_config *scope, struct field_config *field)
{
    struct expression *formula = reader_expression(reader, place, json, scope);
    if (!formula)
        return;
    check_kind(reader, place, field, expression_kinds(formula));
    logic_of(field)->formula = formula;
}

/* A group's built-in field stands for its members', so it is they who are computed. */
static void pass_formula_on(struct reader *reader, const struct place *place, json_t *json,
                            const struct field_config *field)
{
    for (size_t i = 0; i < field->owner->related_count; i++) {
        struct target_config *member = field->owner->related[i];
        const struct field_config *own = config_find_field(member, field->name, NULL);
        struct target_config scope = *field->owner;
        scope.region = member->region; /* the group's fields, at the member's time of day */
        if (own && !field_formula(own) && !own->source)
            read_formula(reader, place, json, &scope, &member->fields[own - member->fields]);
    }
}

static void refuse_beside_value(struct reader *reader, const struct place *place, json_t *object)
{
    static const char *const keys[] = {"default", "source", "stale_after", "runs_when", "on_zero"};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (json_object_get(object, keys[i]))
            reader_fault(reader, AT(place, keys[i]), "cannot stand beside \"value\"");
}

/* They are kept by the value's bare form, so that "1.0" and "true" find theirs. */
static void read_labels(struct reader *reader, const struct place *place, json_t *labels,
                        struct field_config *field)
{
    static const struct param word = TEXT("label", .max = LABEL_LIMIT);
    logic_of(field)->labels = json_object();
    const char *key;
    json_t *label;
    json_object_foreach(labels, key, label) {
        AUTO_JSON json_t *json = json_pack("{s:s}", "set", key);
        AUTO_BUF struct buf bare = {0};
        struct field_change change;
        struct value text = {0};
        struct fault fault;
        if (field_parse(field, json, &change, &fault) && value_read(&word, label, &text, &fault)) {
            field_format(field, &change.value, &bare);
            json_object_set_new(field->logic->labels, buf_text(&bare), json_string(text.text));
        } else {
            reader_fault(reader, AT(place, key), "%s", fault.message);
        }
        value_free(&word, &text);
    }
}

static void read_logic(struct reader *reader, const struct place *place, json_t *object,
                       struct field_config *field)
{
    json_t *formula = json_object_get(object, "value"), *labels = json_object_get(object, "labels");
    json_t *condition = json_object_get(object, "runs_when");
    if (formula) {
        refuse_beside_value(reader, place, object);
        if (field->builtin && !field->owner->device)
            pass_formula_on(reader, AT(place, "value"), formula, field);
        else
            read_formula(reader, AT(place, "value"), formula, field->owner, field);
    } else if (condition && field->type == FIELD_TIMER) {
        logic_of(field)->runs_when =
            reader_expression(reader, AT(place, "runs_when"), condition, field->owner);
    }
    if (labels && (field->type == FIELD_NUMBER || field->type == FIELD_SWITCH) &&
        reader_expect_object(reader, AT(place, "labels"), labels))
        read_labels(reader, AT(place, "labels"), labels, field);
}

/* The fields that are waiting to be ranked, from the innermost outwards. */
struct chain {
    const struct chain *outer;
    const struct field_config *field;
    int column; /* where its expression names the next */
    int length;
};

static void report_chain(struct reader *reader, const struct chain *chain, const char *message)
{
    struct place outer[2];
    reader_target(reader, chain->field->owner, outer);
    const char *key = field_formula(chain->field) ? "value" : "runs_when";
    reader_fault(reader, AT(AT(AT(outer, "fields"), chain->field->name), key), "column %d: %s",
                 chain->column, message);
}

static void report_circle(struct reader *reader, const struct chain *chain,
                          const struct field_config *again)
{
    AUTO_BUF struct buf text = {0};
    buf_printf(&text, "this goes in a circle: \"%s\"", again->name);
    for (const struct chain *link = chain; link; link = link->field == again ? NULL : link->outer)
        buf_printf(&text, " feeds \"%s\"", link->field->name);
    report_chain(reader, chain, buf_text(&text));
}

static int rank(struct reader *reader, const struct field_config *field, const struct chain *outer);

/* What a timer follows decides whether it runs, and so changes its value only later. */
static int rank_input(struct reader *reader, const struct field_config *field, bool running,
                      const struct chain *chain)
{
    if (running ? field_runs_when(field) : field_formula(field))
        return rank(reader, field, chain);
    const struct target_config *group = field->owner;
    if (!field->builtin || group->device)
        return 0;
    /* It stands for its members'. That is kept, since each of them may ask. */
    struct field_logic *logic = logic_of(&group->fields[field - group->fields]);
    int highest = 0;
    for (size_t i = 0; !logic->rank && i < group->related_count; i++) {
        const struct field_config *own = config_find_field(group->related[i], field->name, NULL);
        int member = own ? rank_input(reader, own, false, chain) : 0;
        highest = MAX(highest, member);
    }
    return logic->rank = logic->rank ?: highest + 1;
}

static int rank(struct reader *reader, const struct field_config *field, const struct chain *outer)
{
    struct field_logic *logic = field->logic;
    if (outer && logic->rank == BEING_RANKED)
        report_circle(reader, outer, field);
    else if (outer && !logic->rank && outer->length == CHAIN_LIMIT)
        report_chain(reader, outer, "too many fields depend on each other in a row");
    if (logic->rank || (outer && outer->length == CHAIN_LIMIT))
        return logic->rank;
    logic->rank = BEING_RANKED;
    struct chain chain = {outer, field, .length = outer ? outer->length + 1 : 1};
    struct expression_input input;
    int highest = 0;
    for (size_t at = 0; expression_next_input(logic->formula ?: logic->runs_when, &at, &input);) {
        chain.column = input.offset + 1;
        int below = input.field ? rank_input(reader, input.field, input.running, &chain) : 0;
        highest = MAX(highest, below);
    }
    return logic->rank = highest + 1;
}

void read_field_logic(struct reader *reader)
{
    const struct config *config = reader->config;
    const struct target_config *end = config->targets + config->target_count;
    for (const struct target_config *target = config->targets; target < end; target++) {
        struct place outer[2];
        json_t *fields = json_object_get(reader_target(reader, target, outer), "fields");
        for (size_t i = 0; fields && i < target->field_count; i++) {
            struct field_config *field = &target->fields[i];
            read_logic(reader, AT(AT(outer, "fields"), field->name),
                       json_object_get(fields, field->name), field);
        }
    }
    for (const struct target_config *target = config->targets; target < end; target++)
        for (size_t i = 0; i < target->field_count; i++)
            if (field_formula(&target->fields[i]) || field_runs_when(&target->fields[i]))
                rank(reader, &target->fields[i], NULL);
}
