#include "common/listeners.h"
#include "daemon/fields/internal.h"
#include "daemon/loop.h"

void fields_listen(struct fields *fields, struct field_listener *listener)
{
    LISTEN(fields->listeners, listener);
}

void field_note(struct fields *fields, struct field *field, unsigned news)
{
    if (!field->news)
        STAILQ_INSERT_TAIL(&fields->with_news, field, with_news);
    field->news |= news;
    if (news & FIELD_CHANGED)
        watches_notice(fields, field->config);
    if (news & FIELD_CHANGED && field->config->builtin)
        groups_notice(fields, field->config);
}

void fields_catch_up(struct fields *fields)
{
    if (fields->catching_up)
        return;
    fields->catching_up = true;
    for (int64_t until = clock_ms(); ticks_advance(fields, until);) {
        fields->depth++;
        fields_end(fields);
    }
    fields->catching_up = false;
}

void fields_begin(struct fields *fields)
{
    if (fields->depth == 0) {
        fields_catch_up(fields);
        fields->now = ticks_present(fields);
    }
    fields->depth++;
}

bool fields_restoring(const struct fields *fields)
{
    return fields->restoring;
}

static void tell_end(const struct fields *fields, const struct field_config *timer)
{
    AUTO_JSON json_t *event = json_pack("{s:s, s:s}", "field", timer->name, "action",
                                        timer->counts_down ? "zero" : "max");
    TELL(fields->listeners, event, timer->owner, "timer", event);
}

static void tell(struct fields *fields, struct field *field)
{
    if (field->news & FIELD_TO_REVIEW)
        group_review(fields, field);
    unsigned news = field->news & ~FIELD_TO_REVIEW;
    enum origin origin = field->origin;
    field->news = 0;
    if (news)
        TELL(fields->listeners, changed, field->config, news, origin);
    if (news & FIELD_ENDED)
        tell_end(fields, field->config);
}

/* Recalled timers may have ended while we were away, and those that follow them stopped just then.
 */
static void make_up_for_absence(struct fields *fields)
{
    int64_t present = fields->now;
    while (fields->restoring && ticks_advance(fields, present))
        fields_recompute(fields);
    fields->now = present;
}

static void tell_all(struct fields *fields)
{
    fields_recompute(fields);
    for (struct field *field; (field = STAILQ_FIRST(&fields->with_news));
         fields_recompute(fields)) {
        STAILQ_REMOVE_HEAD(&fields->with_news, with_news);
        tell(fields, field);
    }
}

void fields_end(struct fields *fields)
{
    if (fields->depth > 1) {
        fields->depth--;
        return;
    }
    make_up_for_absence(fields);
    do {
        tell_all(fields);
        TELL(fields->listeners, concluding);
    } while (!STAILQ_EMPTY(&fields->with_news));
    fields->depth = 0;
    fields->restoring = false;
    TELL(fields->listeners, settled);
}
