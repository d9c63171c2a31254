#include "config/remarks.h"

#include <stdio.h>
#include <string.h>

struct remark {
    json_t *mark;
    char *key, *message;
    bool warning;
    size_t order;
    size_t others; /* how often it came again in other words, about another device */
};

void remarks_add(struct remarks *remarks, const struct place *place, const void *kind, bool warning,
                 const char *message)
{
    if (!remarks->marks) {
        remarks->marks = json_object();
        remarks->known = json_object();
    }
    json_t *mark = document_mark(remarks->marks, place);
    char identity[48];
    snprintf(identity, sizeof identity, "%p %p", (void *)mark, kind);
    json_t *known = json_object_get(remarks->known, identity);
    if (known) {
        struct remark *first = &remarks->items[json_integer_value(known)];
        first->others += strcmp(first->message, message) != 0;
        return;
    }
    size_t order = remarks->count++;
    json_object_set_new(remarks->known, identity, json_integer((json_int_t)order));
    if ((order & (order + 1)) == 0)
        remarks->items = xrealloc(remarks->items, 2 * remarks->count * sizeof *remarks->items);
    struct buf key = {0};
    document_add_path(&key, place);
    buf_add_string(&key, place ? ": " : "");
    remarks->items[order] =
        (struct remark){mark, buf_take(&key), xstrdup(message), warning, order, 0};
}

static int compare_remarks(const void *first, const void *second)
{
    const struct remark *a = first, *b = second;
    int lines = document_line(a->mark) - document_line(b->mark);
    return lines ? lines : (a->order > b->order) - (a->order < b->order);
}

json_t *remarks_tell(struct remarks *remarks, const char *path, const char *text,
                     config_complaint *complain, void *context)
{
    if (!remarks->count)
        return NULL;
    document_find_marks(text, remarks->marks);
    qsort(remarks->items, remarks->count, sizeof *remarks->items, compare_remarks);
    json_t *warnings = json_array();
    for (size_t i = 0; i < remarks->count; i++) {
        struct remark *remark = &remarks->items[i];
        AUTO_BUF struct buf line = {0};
        buf_printf(&line, "%s:%d: %s%s%s", path, document_line(remark->mark),
                   remark->warning ? "warning: " : "", remark->key, remark->message);
        if (remark->others)
            buf_printf(&line, " (and %zu more like it)", remark->others);
        if (remark->warning)
            json_array_append_new(warnings, json_string_nocheck(buf_text(&line)));
        else
            complain(context, buf_text(&line));
        free(remark->key);
        free(remark->message);
    }
    free(remarks->items);
    json_decref(remarks->marks);
    json_decref(remarks->known);
    return warnings;
}
