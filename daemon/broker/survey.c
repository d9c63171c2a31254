#include "daemon/broker/survey.h"

#include "common/memory.h"

#include <string.h>

enum { PATIENCE_MS = 5000 }; /* for each answer; the survey is not worth waiting longer for */

static void unsubscribe(struct survey *survey)
{
    if (survey->filter)
        client_request(survey->client, &survey->filter, 1, UNSUBSCRIBE);
    free(survey->filter);
    survey->filter = NULL;
}

void survey_stop(struct survey *survey)
{
    unsubscribe(survey);
    timer_free(&survey->timer);
    *survey = (struct survey){.done = survey->done, .context = survey->context};
}

static void conclude(struct survey *survey, enum replays replays)
{
    survey_stop(survey);
    survey->done(survey->context, replays);
}

/* Takes over `filter`. */
static void enter(struct survey *survey, enum survey_stage stage, char *filter)
{
    unsubscribe(survey);
    survey->stage = stage;
    survey->filter = filter;
    survey->answered = survey->seen_unflagged = false;
    survey->awaited = client_request(survey->client, &filter, 1, 0);
    timer_after(&survey->timer, PATIENCE_MS);
}

static void on_silence(void *context)
{
    struct survey *survey = context;
    if (survey->stage == SURVEY_STORING || survey->awaited)
        conclude(survey, REPLAYS_UNKNOWN);
    else if (survey->stage == SURVEY_BY_WILDCARD)
        conclude(survey, REPLAYS_BY_NAME);
    else if (survey->stage == SURVEY_BY_NAME && survey->seen_unflagged)
        enter(survey, SURVEY_BY_NAME_AGAIN, xstrdup(survey->topic));
    else
        conclude(survey, survey->seen_unflagged ? REPLAYS_UNFLAGGED : REPLAYS_STANDARD);
}

void survey_start(struct survey *survey, struct client *client, struct outbox *outbox,
                  const char *topic)
{
    survey->stage = SURVEY_STORING;
    survey->client = client;
    survey->topic = topic;
    survey->timer = (struct timer){.fire = on_silence, .context = survey};
    timer_after(&survey->timer, PATIENCE_MS);
    outbox_publish(outbox, &(struct broker_message){topic, WILL, strlen(WILL), 1, .retain = true});
}

void survey_stored(struct survey *survey)
{
    if (survey->stage == SURVEY_STORING)
        enter(survey, SURVEY_BY_NAME, xstrdup(survey->topic));
}

void survey_answer(struct survey *survey, int mid)
{
    if (mid != survey->awaited)
        return;
    survey->awaited = survey->answered ? 0 : client_round_trip(survey->client);
    survey->answered = true;
    if (!survey->awaited)
        timer_after(&survey->timer, UNFLAGGED_WITHIN_MS);
}

/* A new filter, with "+" for the last level but one. That is a name, so whoever may read others'
 * wills may subscribe to it. */
static char *for_any_name(const char *topic)
{
    const char *leaf = strrchr(topic, '/'), *name = memrchr(topic, '/', leaf - topic);
    return xasprintf("%.*s+%s", name ? (int)(name + 1 - topic) : 0, topic, leaf);
}

void survey_receive(struct survey *survey, const struct broker_message *message)
{
    if (!survey->filter || strcmp(message->topic, survey->topic) != 0)
        return;
    if (!message->retain)
        survey->seen_unflagged = true;
    else if (survey->stage != SURVEY_BY_WILDCARD)
        enter(survey, SURVEY_BY_WILDCARD, for_any_name(survey->topic));
    else
        conclude(survey, REPLAYS_STANDARD);
}
