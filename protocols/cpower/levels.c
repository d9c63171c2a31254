/* Brightness and power. The card keeps the one in flash and perhaps the other, so each is read
 * first, where the card answers that, and written only if it differs. */
#include "protocols/cpower/cpower.h"

static bool reads_first(struct request *request, enum cpower_skill skill)
{
    return !request->display->broadcast && learn_way(request, skill) == 0;
}

/* Power and brightness may share a request, so each query carries what is wanted in its tag. */
static bool ask(struct request *request, enum cpower_skill skill, const char *query, int wanted,
                packet_follower *correct, struct fault *fault)
{
    if (!command_add(request, fault, query, NULL))
        return false;
    learn_from_last(request, skill);
    request->last->tag = wanted;
    request->last->then = correct;
    return true;
}

/* `had` is NULL if the card's level is not known. A single step is more likely a sensor's wobble
 * than a person's wish, and nobody sees it wait. */
static bool write_brightness(struct request *request, int level, json_t *had, struct fault *fault)
{
    bool slight = had && llabs(json_integer_value(had) - level) <= 1;
    return (slight ? flash_may_write : flash_may_write_soon)(request, fault) &&
           command_add(request, fault, "set_brightness", "{s:i}", "level", level);
}

static bool correct_brightness(struct request *request, const struct packet *packet,
                               struct fault *fault)
{
    json_t *levels = json_object_get(request->data, "levels"), *level;
    json_int_t first = json_integer_value(json_array_get(levels, 0));
    bool has_own_plan = first > CPOWER_BRIGHTEST;
    size_t hour;
    json_array_foreach(levels, hour, level)
        has_own_plan |= json_integer_value(level) != first;
    return (has_own_plan ? request->restores : first == packet->tag) ||
           write_brightness(request, packet->tag, has_own_plan ? NULL : json_array_get(levels, 0),
                            fault);
}

static bool note_brightness(struct request *request, const struct packet *packet,
                            struct fault *fault UNUSED)
{
    display_remember(request->display, CPOWER_MEMO_BRIGHTNESS, json_integer(packet->tag));
    return true;
}

bool cpower_set_brightness(struct request *request, int percent, struct fault *fault)
{
    if (percent < 0)
        return true;
    int level = (percent * CPOWER_BRIGHTEST + 50) / 100;
    if (reads_first(request, CPOWER_SKILL_BRIGHTNESS))
        return ask(request, CPOWER_SKILL_BRIGHTNESS, "query_brightness", level, correct_brightness,
                   fault);
    json_t *sent = json_object_get(request->display->memo, CPOWER_MEMO_BRIGHTNESS);
    if (sent && json_integer_value(sent) == level)
        return true;
    if (!write_brightness(request, level, sent, fault))
        return false;
    if (!request->display->broadcast)
        learn_from_last(request, CPOWER_SKILL_BRIGHTNESS);
    request->last->tag = level;
    request->last->then = note_brightness;
    return true;
}

static bool write_power(struct request *request, bool on, struct fault *fault)
{
    return command_add(request, fault, "set_power_status", "{s:b}", "on", on);
}

static bool differ(json_t *status, const char *one, const char *other)
{
    return json_integer_value(json_object_get(status, one)) !=
           json_integer_value(json_object_get(status, other));
}

static bool correct_power(struct request *request, const struct packet *packet, struct fault *fault)
{
    json_t *status = request->data;
    bool has_schedule = request->display->has_schedule =
        differ(status, "on_hour", "off_hour") || differ(status, "on_minute", "off_minute");
    return json_is_true(json_object_get(status, "on")) == packet->tag ||
           (request->restores && has_schedule) || write_power(request, packet->tag, fault);
}

bool cpower_set_power(struct request *request, bool on, int level UNUSED, struct fault *fault)
{
    if (reads_first(request, CPOWER_SKILL_POWER))
        return ask(request, CPOWER_SKILL_POWER, "query_power_status", on, correct_power, fault);
    /* A card starts lit, so only its schedule can have switched it off since. */
    if (on && request->restores)
        return true;
    if (!write_power(request, on, fault))
        return false;
    if (!request->display->broadcast)
        learn_from_last(request, CPOWER_SKILL_POWER);
    return true;
}
