/* The heartbeat, the greeting and the card's clock. No one query is known to every card. */
#include "protocols/cpower/cpower.h"

/* The clock is set once in each such span, so soon after summer time begins or ends too. */
enum { CLOCK_SPAN_S = 600 };

enum { PROBE_POWER, PROBE_ECHO, PROBE_MESSAGE, PROBE_OTHER_ADDRESS };

const struct skill cpower_skills[] = {
    [CPOWER_SKILL_PROBE] = {"probe", WAYS("query_power_status", "echo", "message", "message"),
                            .any_will_do = true},
    [CPOWER_SKILL_TEXT] = {"text", WAYS("pure_text", "send_text_to_window")},
    [CPOWER_SKILL_BRIGHTNESS] = {"brightness", WAYS("read first", "written unread")},
    [CPOWER_SKILL_POWER] = {"power", WAYS("read first", "written unread")},
    {0},
};

static bool add_optional(struct request *request, const char *name, packet_follower *then,
                         struct fault *fault)
{
    if (!command_add(request, fault, name, NULL))
        return false;
    request->last->optional = true;
    request->last->then = then;
    return true;
}

static bool set_clock(struct request *request, struct fault *fault)
{
    struct cpower_state *state = request->display->state;
    if (!state->keep_clock)
        return true;
    state->clock_set = request->now;
    return add_optional(request, "set_time", NULL, fault);
}

static bool take_other_address(struct request *request, const struct packet *packet,
                               struct fault *fault UNUSED)
{
    request->display->address = cpower_address(request->display, packet);
    learn_settle(request->display, CPOWER_SKILL_PROBE, PROBE_MESSAGE);
    return true;
}

static bool add_probe(struct request *request, struct fault *fault)
{
    enum { QUERY_TEMPLATE = 0x83 };
    const struct cpower_state *state = request->display->state;
    if (learn_way(request, CPOWER_SKILL_PROBE) == PROBE_OTHER_ADDRESS && !state->guesses_address)
        learn_settle(request->display, CPOWER_SKILL_PROBE, PROBE_POWER);
    int way = learn_way(request, CPOWER_SKILL_PROBE);
    AUTO_BUF struct buf message = {0};
    buf_add(&message, (uint8_t[]){QUERY_TEMPLATE, 0}, 2);
    if (way == PROBE_ECHO)
        cpower_add(request, CPOWER_ECHO, "ping", 4);
    else if (way == PROBE_POWER ? !command_add(request, fault, "query_power_status", NULL)
                                : !cpower_add_message(request, &message, fault))
        return false;
    learn_from_last(request, CPOWER_SKILL_PROBE);
    request->last->tag = way == PROBE_OTHER_ADDRESS ? CPOWER_TAG_PROBE_ELSEWHERE : CPOWER_TAG_PROBE;
    request->last->then = way == PROBE_OTHER_ADDRESS ? take_other_address : NULL;
    return true;
}

bool cpower_probe(struct request *request, struct fault *fault)
{
    const struct cpower_state *state = request->display->state;
    if (!request->display->broadcast && !add_probe(request, fault))
        return false;
    bool due = state->clock_set && request->now / CLOCK_SPAN_S != state->clock_set / CLOCK_SPAN_S;
    return !due || set_clock(request, fault);
}

static bool learn_version(struct request *request, const struct packet *packet UNUSED,
                          struct fault *fault UNUSED)
{
    int type = json_integer_value(json_object_get(request->data, "card_type"));
    display_set_info(request->display, "model", json_sprintf("C-Power type 0x%02x", type));
    display_set_info(request->display, "firmware",
                     json_incref(json_object_get(request->data, "app")));
    return true;
}

/* That the answer is a mask is inferred, and some also read as the largest size in pixels. Then the
 * sizes that both readings allow are safe. Failing those, a lone large font is the less likely. */
static unsigned sizes_meant(int answer)
{
    unsigned mask = answer <= UINT8_MAX ? answer : 0, up_to = 0;
    for (const struct choice *size = cpower_sizes; size->name; size++) {
        up_to |= 1U << size->number & CPOWER_SAFE_FONTS;
        if (strtol(size->name, NULL, 10) == answer)
            return mask & up_to ? mask & up_to : answer == 16 || answer == 32 ? up_to : mask;
    }
    return mask;
}

static bool learn_fonts(struct request *request, const struct packet *packet UNUSED,
                        struct fault *fault UNUSED)
{
    struct cpower_state *state = request->display->state;
    state->reported_fonts =
        sizes_meant(json_integer_value(json_object_get(request->data, "ascii_sizes")));
    json_t *sizes = state->reported_fonts ? json_array() : json_null();
    for (const struct choice *size = cpower_sizes; size->name; size++)
        if (state->reported_fonts >> size->number & 1)
            json_array_append_new(sizes, json_integer(strtol(size->name, NULL, 10)));
    learn_fact(request->display, "font_sizes", sizes);
    return true;
}

static bool ask_questions(struct request *request, struct fault *fault)
{
    struct cpower_state *state = request->display->state;
    if (!add_optional(request, "query_card_version", learn_version, fault))
        return false;
    if (state->fonts || learn_recall(request->display, "font_sizes"))
        return true;
    state->reported_fonts = 0;
    learn_fact(request->display, "font_sizes", json_null());
    return add_optional(request, "query_fonts", learn_fonts, fault);
}

static bool resume_usual_probe(struct request *request, const struct packet *packet UNUSED,
                               struct fault *fault)
{
    bool asked = learn_current(request->display, CPOWER_SKILL_PROBE) != PROBE_MESSAGE;
    learn_settle(request->display, CPOWER_SKILL_PROBE, PROBE_POWER);
    return asked || ask_questions(request, fault);
}

bool cpower_greet(struct request *request, struct fault *fault)
{
    struct display *display = request->display;
    struct cpower_state *state = display->state;
    if (!set_clock(request, fault))
        return false;
    if (display->broadcast)
        return true;
    display_remember(display, CPOWER_MEMO_BRIGHTNESS, NULL);
    /* A card that answers 255 is never asked at another address again. */
    state->guesses_address &= display->address != CPOWER_ANY_CARD;
    learn_fact(display, "address", state->guesses_address ? json_integer(display->address) : NULL);

    /* A card that comes back answers whichever probe is due, which does not show that it lacks the
     * others. One that knows only messages is spared the wait for further answers. */
    int way = learn_current(display, CPOWER_SKILL_PROBE);
    if (way != PROBE_POWER) {
        if (!add_optional(request, "query_power_status", resume_usual_probe, fault))
            return false;
        request->last->tag = CPOWER_TAG_PROBE;
    }
    return way == PROBE_MESSAGE || ask_questions(request, fault);
}
