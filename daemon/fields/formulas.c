/* Fields that follow an expression: a "value", or a timer's "runs_when". Those that are out of date
 * are evaluated by rank, so each once, and after all that it depends on. */
#include "daemon/fields/internal.h"

#include <sys/param.h>

struct formula {
    struct formulas *formulas;
    struct field *field;
    struct watch *watch;
    struct formula *next_outdated;
    bool outdated;
};

struct formulas {
    struct formula **outdated; /* a list for each rank */
    size_t ranks, lowest;      /* nothing below `lowest` is out of date */
    struct formula all[];
};

static void outdate(void *context)
{
    struct formula *formula = context;
    struct formulas *formulas = formula->formulas;
    size_t rank = formula->field->config->logic->rank;
    if (formula->outdated)
        return;
    formula->outdated = true;
    formula->next_outdated = formulas->outdated[rank];
    formulas->outdated[rank] = formula;
    formulas->lowest = MIN(formulas->lowest, rank);
}

static const struct expression *expression_of(const struct field_config *field)
{
    return field_formula(field) ?: field_runs_when(field);
}

void formulas_configure(struct fields *fields)
{
    struct field *end = fields->all + fields->config->field_count;
    size_t count = 0, ranks = 0;
    for (const struct field *field = fields->all; field < end; field++) {
        if (expression_of(field->config)) {
            count++;
            ranks = MAX(ranks, (size_t)field->config->logic->rank + 1);
        }
    }
    if (!count)
        return;
    struct formulas *formulas = xmalloc(sizeof *formulas + count * sizeof *formulas->all);
    *formulas = (struct formulas){xcalloc(ranks, sizeof(void *)), ranks};
    struct formula *formula = formulas->all;
    for (struct field *field = fields->all; field < end; field++) {
        if (!expression_of(field->config))
            continue;
        *formula = (struct formula){
            formulas, field, watch_new(fields, expression_of(field->config), outdate, formula)};
        if (field_runs_when(field->config)) /* once it has ended, a new value starts it again */
            watch_field(formula->watch, field->config);
        outdate(formula++);
    }
    fields->formulas = formulas;
}

void formulas_free(struct fields *fields)
{
    if (fields->formulas)
        free(fields->formulas->outdated);
    free(fields->formulas);
    fields->formulas = NULL;
}

/* A number is held within the field's limits; whatever else it cannot take is unknown. The caller
 * owns the text. */
static struct field_value value_for(const struct field_config *field, const struct datum *result)
{
    if (!result->kind || (field->type == FIELD_TIMER && result->number > TIMER_LIMIT_S))
        return (struct field_value){0};
    if (field->type == FIELD_SWITCH)
        return (struct field_value){true, datum_is_true(result)};
    if (field->type == FIELD_NUMBER || field->type == FIELD_TIMER)
        return (struct field_value){true, field_nearest(field, result->number)};
    AUTO_BUF struct buf text = {0};
    datum_format(result, &text);
    AUTO_JSON json_t *json = json_string(buf_text(&text));
    struct field_change change;
    struct fault fault;
    return field_parse(field, json, &change, &fault) ? change.value : (struct field_value){0};
}

static void evaluate(struct fields *fields, struct formula *formula)
{
    struct field *field = formula->field;
    AUTO_DATUM struct datum result = watch_evaluate(formula->watch);
    if (field_formula(field->config)) {
        struct field_value value = value_for(field->config, &result);
        field_compute(fields, field, value);
        free(value.text);
    } else {
        field_follow(fields, field, datum_is_true(&result));
    }
}

void fields_recompute(struct fields *fields)
{
    struct formulas *formulas = fields->formulas;
    while (formulas && formulas->lowest < formulas->ranks) {
        struct formula *formula = formulas->outdated[formulas->lowest];
        if (!formula) {
            formulas->lowest++;
            continue;
        }
        formulas->outdated[formulas->lowest] = formula->next_outdated;
        evaluate(fields, formula);
        formula->outdated = false;
    }
}
