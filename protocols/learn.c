#include "protocols/learn.h"

#include "protocols/driver.h"

#include <sys/param.h>

enum {
    /* Failures in a row that end a way. One that has worked more likely met a bad moment. */
    STRIKES_WHEN_PROVEN = 3,
    STRIKES_BY_SILENCE = 2,
    /* Each review may cost a missed reply, so they come ever more seldom. */
    FIRST_REVIEW_S = 600,
    MOST_DOUBLINGS = 8,
};

struct lesson {
    time_t review_at; /* when to go back to the first way, or 0 */
    uint8_t way, strikes, reviews;
    bool proven;
};

static size_t skill_count(const struct driver *driver)
{
    size_t count = 0;
    while (driver->skills && driver->skills[count].name)
        count++;
    return count;
}

static struct lesson *lesson_of(struct display *display, int skill)
{
    if (!display->lessons)
        display->lessons = xcalloc(skill_count(display->driver), sizeof *display->lessons);
    return &display->lessons[skill];
}

int learn_current(const struct display *display, int skill)
{
    return display->lessons ? display->lessons[skill].way : 0;
}

int learn_way(struct request *request, int skill)
{
    struct lesson *lesson = lesson_of(request->display, skill);
    if (lesson->review_at && request->now >= lesson->review_at)
        *lesson = (struct lesson){.strikes = STRIKES_BY_SILENCE - 1,
                                  .reviews = MIN(lesson->reviews + 1, MOST_DOUBLINGS)};
    return lesson->way;
}

static void mark(const struct request *request, struct packet *packet, int skill)
{
    packet->trial.skill = skill + 1;
    packet->trial.way = learn_current(request->display, skill);
    packet->trial.partial = packet->next != NULL;
}

void learn_from_last(struct request *request, int skill)
{
    mark(request, request->last, skill);
}

void learn_from_all_after(struct request *request, struct packet *before, int skill)
{
    for (struct packet *packet = before ? before->next : request->first; packet;
         packet = packet->next)
        mark(request, packet, skill);
}

static void prove(struct display *display, int skill)
{
    const struct skill *row = &display->driver->skills[skill];
    struct lesson *lesson = lesson_of(display, skill);
    if (!lesson->proven)
        learn_fact(display, row->name, lesson->way ? json_string(row->ways[lesson->way]) : NULL);
    lesson->proven = true;
    lesson->strikes = 0;
}

void learn_settle(struct display *display, int skill, int way)
{
    *lesson_of(display, skill) = (struct lesson){.way = way};
    prove(display, skill);
}

void learn_outcome(struct request *request, int skill, enum outcome outcome)
{
    if (outcome == OUTCOME_WORKED) {
        prove(request->display, skill);
        return;
    }
    const struct skill *row = &request->display->driver->skills[skill];
    struct lesson *lesson = lesson_of(request->display, skill);
    bool unsure = outcome == OUTCOME_SILENCE && !row->any_will_do;
    if (++lesson->strikes < (lesson->proven ? STRIKES_WHEN_PROVEN
                             : unsure       ? STRIKES_BY_SILENCE
                                            : 1))
        return;
    lesson->way = row->ways[lesson->way + 1] ? lesson->way + 1 : 0;
    lesson->strikes = 0;
    lesson->proven = false;
    if (lesson->way == 0)
        lesson->review_at = 0;
    else if (unsure)
        lesson->review_at = request->now + ((time_t)FIRST_REVIEW_S << lesson->reviews);
    request->try_again |= lesson->way != 0;
}

void learn_from_packet(struct request *request, const struct packet *packet, enum outcome outcome)
{
    int skill = packet->trial.skill - 1;
    if (skill >= 0 && packet->trial.way == learn_current(request->display, skill) &&
        !(packet->trial.partial && outcome == OUTCOME_WORKED))
        learn_outcome(request, skill, outcome);
}

json_t *learn_recall(const struct display *display, const char *key)
{
    return json_object_get(json_object_get(display->info, "learned"), key);
}

void learn_fact(struct display *display, const char *key, json_t *value)
{
    if (value || learn_recall(display, key))
        display_set_member(display, "learned", key, value);
}

void learn_forget(struct display *display)
{
    for (size_t i = 0; display->lessons && display->driver->skills[i].name; i++) {
        if (display->driver->skills[i].any_will_do)
            display->lessons[i].proven = false;
        else
            display->lessons[i] = (struct lesson){0};
    }
    display_set_info(display, "learned", NULL);
}
