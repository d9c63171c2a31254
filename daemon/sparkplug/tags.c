#include "daemon/sparkplug/tags.h"

#include "daemon/log.h"

#include <string.h>

static size_t field_count(const struct tag *tag)
{
    return tag->fields.size / sizeof(void *);
}

static const struct field_config *field_at(const struct tag *tag, size_t i)
{
    return ((const struct field_config **)tag->fields.bytes)[i];
}

static int compare_tags(const void *a, const void *b)
{
    const struct tag *one = a, *other = b;
    return strcmp(one->device, other->device) ?: strcmp(one->name, other->name);
}

struct tag *tags_find(struct tags tags, const char *device, const char *name)
{
    const struct tag key = {(char *)device, (char *)name};
    return tags.first ? bsearch(&key, tags.first, tags.end - tags.first, sizeof key, compare_tags)
                      : NULL;
}

struct tags tags_of_device(struct tags tags, const char *device)
{
    while (tags.first < tags.end && strcmp(tags.first->device, device) != 0)
        tags.first++;
    struct tag *end = tags.first;
    while (end < tags.end && strcmp(end->device, device) == 0)
        end++;
    return (struct tags){tags.first, end};
}

static void tag_free(struct tag *tag)
{
    free(tag->device);
    free(tag->name);
    buf_free(&tag->fields);
    json_decref(tag->value);
}

void tags_free(struct tags tags)
{
    for (struct tag *tag = tags.first; tag < tags.end; tag++)
        tag_free(tag);
    free(tags.first);
}

/* Any folder in a name may turn out to be a template. */
static struct tags list_tags(const struct field_config *const *fields, size_t count)
{
    struct buf list = {0};
    for (size_t i = 0; i < count; i++) {
        const struct metric_address *metric = fields[i]->source->metric;
        for (size_t size = strlen(metric->name); size > 0; size--) {
            if (metric->name[size] && metric->name[size] != '/')
                continue;
            const struct tag tag = {xstrdup(metric->device), xmemdup(metric->name, size)};
            buf_add(&list, &tag, sizeof tag);
        }
    }
    struct tag *all = (struct tag *)list.bytes;
    struct tags tags = {all, all};
    count = list.size / sizeof *all;
    if (!all)
        return tags;
    qsort(all, count, sizeof *all, compare_tags);
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && compare_tags(&all[i], tags.end - 1) == 0)
            tag_free(&all[i]);
        else
            *tags.end++ = all[i];
    }
    return tags;
}

static void complain(struct tag *tag, const struct field_config *field, const char *why)
{
    if (tag->complained)
        return;
    tag->complained = true;
    log_warning(field->owner->name, "field \"%s\" cannot use the metric \"%s\": %s", field->name,
                tag->name, why);
}

void tag_complain(struct tag *tag, const char *why)
{
    if (field_count(tag))
        complain(tag, field_at(tag, 0), why);
}

void tag_tell(struct tag *tag, json_t *value)
{
    json_decref(tag->value);
    tag->value = value;
    tag->heard_at = clock_ms();
    tag->news = true;
}

void tags_forget(struct tags tags)
{
    for (struct tag *tag = tags.first; tag < tags.end; tag++) {
        tag->described = tag->has_alias = false;
        tag_tell(tag, json_null());
    }
}

static void feed(struct fields *fields, struct tag *tag, const struct field_config *field,
                 struct cause cause)
{
    struct field_change change = {.field = field};
    struct fault fault;
    bool as_digit = field->type == FIELD_NUMBER && json_is_boolean(tag->value);
    AUTO_JSON json_t *value =
        as_digit ? json_integer(json_is_true(tag->value)) : json_incref(tag->value);
    if (source_read_json(field, value, &change.value, &fault) == READING_UNUSABLE)
        complain(tag, field, fault.message);
    fields_change(fields, &change, 1, cause, NULL);
    free(change.value.text);
}

void tags_feed(struct tags tags, struct fields *fields)
{
    fields_begin(fields);
    for (struct tag *tag = tags.first; tag < tags.end; tag++) {
        for (size_t i = 0; tag->news && i < field_count(tag); i++)
            feed(fields, tag, field_at(tag, i), (struct cause){FROM_SOURCE});
        tag->news = false;
    }
    fields_end(fields);
}

/* When it was last told a value, or INT64_MIN if it has only its default. */
static int64_t told_at(const struct fields *fields, const struct field_config *field)
{
    int64_t latest = INT64_MIN;
    for (size_t i = 0; i < (field->builtin ? member_count(field->owner) : 1); i++) {
        const struct field_config *own =
            field->builtin ? field_builtin(member_at(field->owner, i), field->builtin) : field;
        struct field_memory memory = own ? field_remember(fields, own) : (struct field_memory){0};
        if (memory.told && memory.via == field && memory.told_at > latest)
            latest = memory.told_at;
    }
    return latest;
}

void tags_drop_doubtful(struct tags tags, struct fields *fields)
{
    for (struct tag *tag = tags.first; tag < tags.end; tag++)
        for (size_t i = 0; !tag->value && i < field_count(tag); i++)
            if (told_at(fields, field_at(tag, i)) != INT64_MIN)
                tag_tell(tag, json_null());
    tags_feed(tags, fields);
}

bool tags_bind(struct tags *tags, struct fields *fields, const struct field_config *const *readers,
               size_t count)
{
    const struct tags before = *tags;
    bool any_new = false;
    *tags = list_tags(readers, count);
    for (struct tag *tag = tags->first; tag < tags->end; tag++) {
        struct tag *old = tags_find(before, tag->device, tag->name);
        any_new |= !old;
        if (!old)
            continue;
        const struct tag bare = *tag;
        *tag = *old;
        *old = bare;
        buf_free(&tag->fields);
    }
    tags_free(before);
    for (size_t i = 0; i < count; i++) {
        const struct metric_address *metric = readers[i]->source->metric;
        struct tag *tag = tags_find(*tags, metric->device, metric->name);
        buf_add(&tag->fields, (const void *)&readers[i], sizeof(void *));
        bool news = told_at(fields, readers[i]) < tag->heard_at;
        if (tag->value) /* if it is no news, a group may still have gained a member */
            feed(fields, tag, readers[i],
                 (struct cause){news ? FROM_REPLAY : FROM_OLD_REPLAY, clock_ms() - tag->heard_at});
    }
    return any_new;
}
