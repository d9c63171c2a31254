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
    if (news & FIELD_CHANGED && field->config->builtin)
        groups_notice(fields, field->config);
}

void fields_begin(struct fields *fields)
{
    if (fields->depth++ == 0)
        fields->now = clock_ms();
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

void fields_end(struct fields *fields)
{
    for (struct field *field; fields->depth == 1 && (field = STAILQ_FIRST(&fields->with_news));) {
        STAILQ_REMOVE_HEAD(&fields->with_news, with_news);
        tell(fields, field);
    }
    if (--fields->depth == 0)
        TELL(fields->listeners, settled);
}
