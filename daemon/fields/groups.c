#include "daemon/fields/internal.h"

#include <string.h>

const struct field_config *field_builtin(const struct target_config *target, enum builtin builtin)
{
    for (size_t i = 0; i < target->field_count && target->fields[i].builtin; i++)
        if (target->fields[i].builtin == builtin)
            return &target->fields[i];
    return NULL;
}

const struct field_config *field_of_group(const struct field_config *builtin, const char *group)
{
    const struct target_config *owner = builtin->owner;
    for (size_t i = 0; owner->device && i < owner->related_count; i++)
        if (strcmp(owner->related[i]->name, group) == 0)
            return field_builtin(owner->related[i], builtin->builtin);
    return NULL;
}

bool stands_for_members(const struct field_config *field)
{
    return field->builtin && !field->owner->device;
}

/* Each has its own list of pages, so these go by name. False if `to` lacks that one. */
static bool translate(struct field_value *value, const struct field_config *from,
                      const struct field_config *to)
{
    if (!value->known || from->type != FIELD_CHOICE)
        return true;
    json_t *name = json_array_get(from->options, value->number), *option;
    size_t i;
    json_array_foreach(to->options, i, option) {
        value->number = i;
        if (json_equal(option, name))
            return true;
    }
    return false;
}

bool change_for_member(const struct field_change *change, size_t i, struct field_change *out)
{
    *out = *change;
    out->field = field_builtin(change->field->owner->related[i], change->field->builtin);
    return out->field &&
           (change->action != FIELD_SET || translate(&out->value, change->field, out->field));
}

bool group_has_moved_on(const struct fields *fields, const struct field_change *change)
{
    struct field_change own;
    for (size_t i = 0; i < change->field->owner->related_count; i++) {
        if (!change_for_member(change, i, &own))
            continue;
        const struct field *member = field_of(fields, own.field);
        if (member->via == change->field && member->value.known &&
            !field_value_equal(member->value, own.value))
            return true;
    }
    return false;
}

void groups_notice(struct fields *fields, const struct field_config *builtin)
{
    const struct target_config *owner = builtin->owner;
    for (size_t i = 0; owner->device && i < owner->related_count; i++)
        field_note(fields, field_of(fields, field_builtin(owner->related[i], builtin->builtin)),
                   FIELD_TO_REVIEW);
}

/* It begins where the members last differed. As they change one by one, that place only moves on,
 * so a round of them costs one look at each and not one at all for each. */
static struct field_value common_value(const struct fields *fields, struct field *field)
{
    const struct target_config *group = field->config->owner;
    struct field_value common = {0};
    for (size_t seen = 0, start = field->witness; seen < group->related_count; seen++) {
        size_t i = (start + seen) % group->related_count;
        const struct field_config *own = field_builtin(group->related[i], field->config->builtin);
        if (!own)
            continue;
        struct field_value value = field_of(fields, own)->value;
        translate(&value, own, field->config);
        if (common.known && !field_value_equal(common, value))
            return (struct field_value){0};
        field->witness = i;
        common = value;
        if (!common.known)
            break;
    }
    return common;
}

void group_review(struct fields *fields, struct field *field)
{
    field_assign(fields, field, common_value(fields, field), false);
    field->news &= ~FIELD_ALTERED; /* the members remember it */
}
