/* Subscriptions on their way to the broker, several to a packet and in the order asked. */
#pragma once

#include "daemon/broker/client.h"

struct mosquitto;
struct broker_filters;

/* The caller clears the result, then frees it with free(). */
struct broker_filters *filters_new(void);
void filters_clear(struct broker_filters *filters);

/* Copies `filter`, which may wait for filters_send(). */
void filters_add(struct broker_filters *filters, struct mosquitto *mosquitto, const char *filter,
                 int qos);
void filters_send(struct broker_filters *filters, struct mosquitto *mosquitto);

/* Takes a SUBACK or UNSUBACK. Returns the broker's highest QoS if the answer shows it, else -1. */
int filters_answer(struct broker_filters *filters, int mid, const int *granted, int count);

/* Whether any request is unanswered, and whether any subscription is. */
bool filters_pending(const struct broker_filters *filters);
bool filters_subscribing(const struct broker_filters *filters);
