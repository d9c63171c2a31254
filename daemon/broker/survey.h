/* Learns how a broker shows stored messages, which none announces, by storing one and subscribing
 * to it: first by name, then by a wildcard. */
#pragma once

#include "daemon/broker/client.h"
#include "daemon/broker/outbox.h"
#include "daemon/loop.h"

enum replays {
    REPLAYS_UNKNOWN,
    REPLAYS_STANDARD,  /* or none at all */
    REPLAYS_BY_NAME,   /* a filter with a wildcard gets none, as on RabbitMQ */
    REPLAYS_UNFLAGGED, /* any topic's last message, late and looking live, as on ioBroker */
};

enum { UNFLAGGED_WITHIN_MS = 600 }; /* three times ioBroker's delay */

/* Start as {.done = ..., .context = ...}. */
struct survey {
    void (*done)(void *context, enum replays replays);
    void *context;

    enum survey_stage {
        SURVEY_IDLE,
        SURVEY_STORING,
        SURVEY_BY_NAME,
        /* What came unflagged may have been live, from a broker that acknowledges it first. */
        SURVEY_BY_NAME_AGAIN,
        SURVEY_BY_WILDCARD,
    } stage;
    struct client *client;
    const char *topic;
    char *filter; /* that is subscribed to, or NULL */
    int awaited;  /* the id of the subscription, then of a round trip after it */
    bool answered, seen_unflagged;
    struct timer timer;
};

/* Leaves a retained "offline" on `topic`. All is borrowed until `done` or survey_stop(). */
void survey_start(struct survey *survey, struct client *client, struct outbox *outbox,
                  const char *topic);
void survey_stop(struct survey *survey);

/* The outbox is idle; a SUBACK or UNSUBACK; a message. */
void survey_stored(struct survey *survey);
void survey_answer(struct survey *survey, int mid);
void survey_receive(struct survey *survey, const struct broker_message *message);
