/* The heartbeat: is the panel there, in step with our commands, and as greet() left it? */
#include "protocols/gtt/gtt.h"

#include <string.h>

enum { SET_FLOW_CONTROL = 0x3a };

/* "SBv1", as a reply shows it and as write_scratchpad would send it. */
#define MARKER_HEX "53427631"
static const uint8_t write_marker[] = {
    GTT_COMMAND, 0xcc, GTT_MARKER_AT >> 8, GTT_MARKER_AT & 0xff, 0, 4, 'S', 'B', 'v', '1'};

static bool read_marker(struct request *request, packet_continuation *then, struct fault *fault)
{
    return command_add(request, fault, "read_scratchpad", "{s:i, s:i}", "index", GTT_MARKER_AT,
                       "length", 4) &&
           gtt_optionally(request, then);
}

static bool found_marker(const struct request *request)
{
    const char *found = json_string_value(json_object_get(request->data, "data"));
    return found && strcmp(found, MARKER_HEX) == 0;
}

static bool note_marker(struct request *request, UNUSED const struct packet *packet,
                        UNUSED struct fault *fault)
{
    gtt_state(request->display)->marked = found_marker(request);
    return true;
}

bool gtt_plant_marker(struct request *request, struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    state->marked = state->witnessed = false;
    gtt_add_stream(request, write_marker, sizeof write_marker);
    return read_marker(request, note_marker, fault);
}

static bool read_point(struct request *request, packet_continuation *then, struct fault *fault)
{
    return command_add(request, fault, "get_text_insertion_point", NULL) &&
           gtt_optionally(request, then);
}

static int64_t point_of(const struct request *request)
{
    return gtt_answered_pair(request, "x", "y");
}

static bool note_witness(struct request *request, UNUSED const struct packet *packet,
                         UNUSED struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    state->witnessed = point_of(request) != state->home;
    return true;
}

static bool move_point(struct request *request, UNUSED const struct packet *packet,
                       struct fault *fault)
{
    gtt_state(request->display)->home = point_of(request);
    return command_add(request, fault, "set_text_insertion_point", "{s:i, s:i}", "x",
                       gtt_answered(request, "x"), "y", gtt_answered(request, "y") + 1) &&
           read_point(request, note_witness, fault);
}

/* A scratchpad might outlast a restart, which the text insertion point cannot. So while the screen
 * is ours alone and nothing is printed on it, that stands one pixel off its home. */
bool gtt_plant_witness(struct request *request, bool wanted, struct fault *fault)
{
    request->display->disturbed = gtt_state(request->display)->witnessed = false;
    return !wanted || gtt_is_older(request->display, 1) || read_point(request, move_point, fault);
}

static bool check_witness(struct request *request, UNUSED const struct packet *packet,
                          UNUSED struct fault *fault)
{
    request->display->restarted |= point_of(request) == gtt_state(request->display)->home;
    return true;
}

static bool ask_witness(struct request *request, struct fault *fault)
{
    return !gtt_state(request->display)->witnessed || request->display->disturbed ||
           read_point(request, check_witness, fault);
}

static bool check_marker(struct request *request, UNUSED const struct packet *packet,
                         struct fault *fault)
{
    request->display->restarted |= !found_marker(request);
    return !found_marker(request) || ask_witness(request, fault);
}

static bool compare_point(struct request *request, UNUSED const struct packet *packet,
                          UNUSED struct fault *fault)
{
    request->display->restarted |= point_of(request) != request->argument;
    return true;
}

/* If one more zero moves the insertion point, the padding was printed. */
static bool try_zero(struct request *request, UNUSED const struct packet *packet,
                     struct fault *fault)
{
    request->argument = point_of(request);
    gtt_add_stream(request, "", 1);
    return read_point(request, compare_point, fault);
}

/* An Echo that never came back was taken for another command's parameters, or printed: the screen
 * and the settings can no longer be trusted. One that was only late has done no harm. */
static bool back_in_step(struct request *request, UNUSED const struct packet *packet,
                         struct fault *fault)
{
    struct display *display = request->display;
    struct gtt_state *state = display->state;
    bool padded = request->argument, intact = state->greeted && !state->garbled;
    display->restarted |= state->greeted && state->garbled;
    display->wants_poll = state->change_count;
    state->unanswered_probes = state->status_id = 0;
    state->garbled = display->interrupted = false;
    return !(padded && intact) || read_point(request, try_zero, fault);
}

/* A panel that was left in the middle of a command waits for the rest for ever, and would take the
 * probe for it. Zeros end a string, fill up a count, and are no command themselves. After one
 * missed heartbeat it is more likely just busy. */
static bool needs_padding(const struct display *display)
{
    const struct gtt_state *state = display->state;
    return display->interrupted && !(state->greeted && state->unanswered_probes == 1);
}

bool gtt_probe(struct request *request, struct fault *fault)
{
    static const uint8_t zeros[GTT_PADDING];
    struct display *display = request->display;
    struct gtt_state *state = display->state;
    request->argument = needs_padding(display);
    if (request->argument)
        gtt_add_stream(request, zeros, sizeof zeros);
    /* After each start it holds its answers back until a handshake that three wires cannot give. */
    if (request->flow == FLOW_NONE && !display->over_i2c &&
        (display->interrupted || !state->greeted))
        gtt_add_stream(request, (uint8_t[]){GTT_COMMAND, SET_FLOW_CONTROL, 0}, 3);
    state->unanswered_probes++;
    gtt_add_serial_fence(request)->then = back_in_step;
    return state->marked ? read_marker(request, check_marker, fault) : ask_witness(request, fault);
}
