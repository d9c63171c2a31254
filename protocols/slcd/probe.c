/* The start-up handshake and the heartbeat. */
#include "protocols/slcd/slcd.h"

#include <string.h>
#include <sys/param.h>

enum {
    /* A panel may miss some, and so many in a row make this port its control port. */
    EMPTY_LINES = 4,
    EMPTY_LINE_PAUSE_MS = 20,
    LONGEST_ABORT_INTERVAL_MS = 60000,
};

/* After a missed reply, older answers may come first, so each line is known by its shape. */
static json_t *read_heartbeat(struct display *display, const uint8_t *bytes, size_t size)
{
    struct slcd_state *state = slcd_state(display);
    const char *line = (const char *)bytes;
    char *end;
    double number = strtod(line, &end);
    bool point = state->marker == MARKER_POINT && *end == ' ';
    if (!size || size > 16 || (*end && !point) || strspn(line, " +-.0123456789") != size)
        return NULL;
    if (strchr(line, '.'))
        display_set_reading(display, "temperature", json_real(number));
    else if (point ? strcmp(line, "0 0") != 0 : number == SLCD_MARKER)
        state->exchange.marker_found = true;
    else
        state->exchange.marker_lost = true;
    return json_object();
}

static const struct command heartbeat = {.traits = HEARTBEAT, .decode = read_heartbeat};

static bool note_listening(struct request *request, const struct packet *packet UNUSED,
                           struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    state->heard = true;
    state->ignores_lines = request->display->interrupted = false;
    state->exchange = (struct slcd_exchange){0};
    return true;
}

static bool check_marker(struct request *request, const struct packet *packet UNUSED,
                         struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    if (state->marker && state->exchange.marker_lost && !state->exchange.marker_found) {
        request->display->restarted = true;
        state->marker = MARKER_NONE;
        state->binary = false;
    } else {
        slcd_review_guesses(request);
    }
    return true;
}

static void add_heartbeat_query(struct request *request, const char *line)
{
    struct packet *packet = slcd_add_line(request, "%s", line);
    packet->command = &heartbeat;
    packet->tag = WAIT_ANSWER;
    packet->ends_in_silence = packet->optional = true;
}

/* A macro that keeps the panel from answering is given its time. Aborts then come ever more seldom,
 * as the panel may be off, and each could strike the macro that it starts with. */
static bool abort_is_due(struct slcd_state *state, uint32_t silent_ms)
{
    if (!state->ignores_lines || silent_ms < state->aborted_at_ms)
        state->aborted_at_ms = 0;
    uint32_t interval =
        MAX(state->macro_timeout_ms, MIN(state->aborted_at_ms, LONGEST_ABORT_INTERVAL_MS));
    if (!state->ignores_lines || silent_ms - state->aborted_at_ms < interval)
        return false;
    state->aborted_at_ms = silent_ms;
    return true;
}

/* Empty lines also end a broken one. They go without a CRC, or they would not claim the port. */
static struct packet *add_empty_lines(struct request *request)
{
    struct slcd_state *state = slcd_state(request->display);
    state->ignores_lines = !state->heard || request->display->interrupted;
    for (int i = 1; state->ignores_lines && i < EMPTY_LINES; i++) {
        struct packet *line = slcd_add_unanswered(request, "\r");
        line->busy_ms = EMPTY_LINE_PAUSE_MS;
        line->verbatim = true;
    }
    return request_add(request, "\r", 1);
}

static void add_handshake(struct request *request)
{
    struct slcd_state *state = slcd_state(request->display);
    struct packet *last = abort_is_due(state, request->silent_ms) ? slcd_add_abort(request)
                                                                  : add_empty_lines(request);
    last->tag = WAIT_ANY_PROMPT;
    last->then = note_listening;
    last->verbatim = last->yields = true;
    last->busy_ms = state->stirred ? state->macro_timeout_ms : 0;
    state->stirred = false;
}

/* Out of step, a refusal may be another line's. */
static void ask_temperature(struct request *request)
{
    if (learn_way(request, SLCD_SKILL_TEMPERATURE)) {
        learn_outcome(request, SLCD_SKILL_TEMPERATURE, OUTCOME_WORKED);
        return;
    }
    add_heartbeat_query(request, "temp");
    if (slcd_state(request->display)->echoes && !request->display->interrupted)
        learn_from_last(request, SLCD_SKILL_TEMPERATURE);
}

bool slcd_probe(struct request *request, struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    if (request->display->interrupted)
        slcd_doubt(state);
    add_handshake(request);
    ask_temperature(request);
    if (state->marker)
        add_heartbeat_query(request, state->marker == MARKER_INTEGER
                                         ? "get " SLCD_MARKER_VARIABLE
                                         : "get " SLCD_OLD_MARKER_VARIABLE);
    slcd_add_token(request, SLCD_TRIAL_TOKEN)->expect = EXPECT_LATER_REPLY;
    slcd_add_fence(request, &heartbeat)->then = check_marker;
    return true;
}
