#include "daemon/broker/plan.h"

#include "common/memory.h"
#include "daemon/broker/filter.h"

static void bury_owners(struct filter *filter)
{
    for (struct subscription **link = &filter->owners; *link;) {
        struct subscription *owner = *link;
        if (owner->received) {
            link = &owner->next;
        } else {
            *link = owner->next;
            free(owner);
        }
    }
}

static void unplace(void *context UNUSED, struct filter *filter)
{
    filter->unplaced = true;
}

/* A carrier that was made only to join others may now be wider than it need be. */
static void dissolve(void *context, struct filter *filter)
{
    if (!filter->carrier || (filter->owners && !filter->abandoned))
        return;
    filter->carrier = false;
    index_search(context, filter->text, unplace, NULL);
}

static void widen(void *context, struct filter *filter)
{
    char **text = context;
    if (!filter->carrier || filter->apart || !filters_overlap(*text, filter->text))
        return;
    char *joined = filters_join(*text, filter->text);
    free(*text);
    *text = joined;
}

static void absorb(void *context, struct filter *filter)
{
    struct filter *carrier = context;
    if (!filter->carrier || filter == carrier || !filter_covers(carrier->text, filter->text))
        return;
    filter->carrier = false;
    if (filter->qos > carrier->qos)
        carrier->qos = filter->qos;
}

struct quest {
    const char *text;
    bool granted;
    struct filter *carrier;
};

static void consider(void *context, struct filter *filter)
{
    struct quest *quest = context;
    if (filter->carrier && (filter->granted || !quest->granted) &&
        filter_covers(filter->text, quest->text))
        quest->carrier = filter;
}

struct filter *plan_carrier(struct filter *filter, bool granted)
{
    struct quest quest = {filter->text, granted, NULL};
    consider(&quest, filter);
    if (!quest.carrier)
        index_search(filter->index, filter->text, consider, &quest);
    return quest.carrier;
}

/* Each widening may reach further carriers. */
static struct filter *make_carrier(struct filter_index *index, struct filter *filter)
{
    struct filter *carrier = filter;
    for (struct filter *before = NULL; carrier != before && !filter->apart;) {
        before = carrier;
        AUTO_FREE char *text = xstrdup(carrier->text);
        index_search(index, carrier->text, widen, &text);
        carrier = index_get(index, text);
    }
    if (carrier->refused)
        carrier = filter;
    carrier->carrier = true;
    carrier->qos = 0;
    index_search(index, carrier->text, absorb, carrier);
    return carrier;
}

static void place(struct filter_index *index, struct filter *filter)
{
    filter->unplaced = false;
    if (!filter->owners || filter->refused)
        return;
    struct filter *carrier = plan_carrier(filter, false);
    if (!carrier)
        carrier = make_carrier(index, filter);
    for (const struct subscription *owner = filter->owners; owner; owner = owner->next) {
        if (owner->qos > carrier->qos)
            carrier->qos = owner->qos;
    }
}

static void pass_on_due(struct filter *filter, bool by_name)
{
    if (filter->carrier) {
        filter->due |= !filter->granted || filter->qos != filter->asked_qos;
        return;
    }
    struct filter *carrier = filter->due ? plan_carrier(filter, false) : NULL;
    filter->due = carrier && !filter->refused &&
                  (carrier->flooding || (by_name && !filter_is_wild(filter->text)));
    if (filter->due)
        filter->qos = carrier->qos;
    else if (carrier)
        carrier->due = true;
}

static bool matters(struct filter *filter)
{
    return filter->owners || filter->carrier || filter->due || filter->held || filter->refused;
}

void plan_update(struct filter_index *index, bool by_name)
{
    for (size_t i = 0; i < index->count; i++) {
        struct filter *filter = index->filters[i];
        if (filter->abandoned) {
            bury_owners(filter);
            index_search(index, filter->text, dissolve, index);
            filter->abandoned = false;
        }
    }
    /* Placing may add filters, which only makes this visit some twice. */
    for (size_t i = 0; i < index->count; i++) {
        if (index->filters[i]->unplaced)
            place(index, index->filters[i]);
    }
    for (size_t i = 0; i < index->count; i++)
        pass_on_due(index->filters[i], by_name);
    index_sweep(index, matters);
}

static bool bury_all(struct filter *filter)
{
    for (struct subscription *owner = filter->owners; owner; owner = owner->next)
        owner->received = NULL;
    bury_owners(filter);
    return false;
}

void plan_clear(struct filter_index *index)
{
    index_sweep(index, bury_all);
    free((void *)index->filters);
}
