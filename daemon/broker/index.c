#include "daemon/broker/index.h"

#include "common/memory.h"
#include "daemon/broker/filter.h"

#include <string.h>

enum { FEW = 3 }; /* are quicker to try than to search */

/* Filters that agree in their first `offset` bytes, which are whole levels. */
struct range {
    struct filter **first, **end;
    size_t offset;
};

struct search {
    const char *text;
    void (*visit)(void *context, struct filter *filter);
    void *context;
};

/* A filter comes straight before its descendants, and wildcards before names. */
static int rank(char c)
{
    switch (c) {
    case '\0':
        return 0;
    case '/':
        return 1;
    case '#':
        return 2;
    case '+':
        return 3;
    default:
        return 4 + (unsigned char)c;
    }
}

static int compare(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return rank(*a) - rank(*b);
}

static int compare_level(const char *a, const char *b)
{
    while (*a && *a != '/' && *a == *b)
        a++, b++;
    return rank(*a == '/' ? '\0' : *a) - rank(*b == '/' ? '\0' : *b);
}

/* The first filter for which `order`, against `key`, gives at least `least`. */
static struct filter **bisect(struct range range, int (*order)(const char *, const char *),
                              const char *key, int least)
{
    while (range.first < range.end) {
        struct filter **middle = range.first + (range.end - range.first) / 2;
        if (order((*middle)->text + range.offset, key) < least)
            range.first = middle + 1;
        else
            range.end = middle;
    }
    return range.first;
}

static bool in_branch(struct range range, struct filter **filter, const char *name)
{
    return filter < range.end && compare_level((*filter)->text + range.offset, name) == 0;
}

/* The filters whose next level is `name`. Mostly they are all, as under a prefix, or a few. */
static struct range branch_of(struct range range, const char *name)
{
    if (!in_branch(range, range.first, name))
        range.first = bisect(range, compare_level, name, 0);
    if (range.end - range.first > FEW && !in_branch(range, range.first + FEW, name))
        range.end = range.first + FEW;
    if (range.first < range.end && !in_branch(range, range.end - 1, name))
        range.end = bisect(range, compare_level, name, 1);
    return range;
}

static void offer(const struct search *search, struct filter *filter)
{
    if (filters_overlap(filter->text, search->text))
        search->visit(search->context, filter);
}

static void search_range(const struct search *search, struct range range, const char *level);

/* Searches the filters whose next level is `name`, and returns the first after them. `rest` is what
 * follows that level in the text sought, or NULL. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as two filters agree
static struct filter **search_branch(const struct search *search, struct range range,
                                     const char *name, const char *rest)
{
    range = branch_of(range, name);
    if (range.first == range.end)
        return range.first;
    range.offset += strcspn(name, "/");
    if (!(*range.first)->text[range.offset++])
        offer(search, *range.first++);
    search_range(search, range, rest);
    return range.end;
}

// NOLINTNEXTLINE(misc-no-recursion)
static void search_range(const struct search *search, struct range range, const char *level)
{
    if (range.end - range.first <= FEW || (level && *level == '#')) {
        while (range.first < range.end)
            offer(search, *range.first++);
        return;
    }
    const char *slash = level ? strchr(level, '/') : NULL;
    const char *rest = slash ? slash + 1 : NULL;
    bool any = level && *level == '+';
    while (range.first < range.end) {
        const char *name = (*range.first)->text + range.offset;
        if (!any && compare_level(name, "+") > 0)
            break;
        range.first = search_branch(search, range, name, rest);
    }
    if (level)
        search_branch(search, range, level, rest);
}

void index_search(const struct filter_index *index, const char *text,
                  void (*visit)(void *context, struct filter *filter), void *context)
{
    if (index->count)
        search_range(&(struct search){text, visit, context},
                     (struct range){index->filters, index->filters + index->count, 0}, text);
}

struct filter *index_get(struct filter_index *index, const char *text)
{
    if (index->count == index->capacity) {
        index->capacity += index->capacity / 2 + 8;
        index->filters = xrealloc(index->filters, index->capacity * sizeof(struct filter *));
    }
    struct filter **end = index->filters + index->count;
    struct filter **place = bisect((struct range){index->filters, end, 0}, compare, text, 0);
    if (place < end && !strcmp((*place)->text, text))
        return *place;
    memmove(place + 1, place, (end - place) * sizeof(struct filter *));
    index->count++;
    size_t size = strlen(text) + 1;
    size_t total = offsetof(struct filter, text) + size;
    *place = xcalloc(1, total > sizeof **place ? total : sizeof **place);
    (*place)->index = index;
    memcpy((*place)->text, text, size);
    return *place;
}

void index_sweep(struct filter_index *index, bool (*keep)(struct filter *filter))
{
    size_t kept = 0;
    for (size_t i = 0; i < index->count; i++) {
        if (keep(index->filters[i]))
            index->filters[kept++] = index->filters[i];
        else
            free(index->filters[i]);
    }
    index->count = kept;
}
