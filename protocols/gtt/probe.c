/* The heartbeat: is the panel there, in step with our commands, and as greet() left it? */
#include "protocols/gtt/gtt.h"

#include <string.h>

enum { SET_FLOW_CONTROL = 0x3a, WITNESS_SLOT = 255 };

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
    state->marked = state->witnessed = state->witness_tried = state->witness_works = false;
    gtt_add_stream(request, write_marker, sizeof write_marker);
    return read_marker(request, note_marker, fault);
}

static bool touch_witness(struct request *request, packet_continuation *then, struct fault *fault)
{
    if (!command_add(request, fault, "set_bitmap_transparency", "{s:i, s:s}", "index", WITNESS_SLOT,
                     "color", "#fe00fd"))
        return false;
    request->last->tag = GTT_TAG_ATTEMPT;
    return gtt_optionally(request, then);
}

static bool note_witness(struct request *request, UNUSED const struct packet *packet,
                         UNUSED struct fault *fault)
{
    gtt_state(request->display)->witness_works = request->data;
    return true;
}

/* A scratchpad might outlast a restart, which a bitmap cannot. Scripts free bitmaps too, so this
 * one is trusted only while the screen is ours alone. */
bool gtt_plant_witness(struct request *request, bool wanted, struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    request->display->disturbed = false;
    state->witnessed = wanted;
    if (!wanted)
        return true;
    bool tried = state->witness_tried;
    state->witness_tried = true;
    return command_add(request, fault, "copy_screen_rectangle", "{s:i, " BOX_FORMAT "}", "index",
                       WITNESS_SLOT, BOX_MEMBERS(((struct box){0, 0, 1, 1}))) &&
           (tried || touch_witness(request, note_witness, fault));
}

static bool check_witness(struct request *request, UNUSED const struct packet *packet,
                          UNUSED struct fault *fault)
{
    request->display->restarted |= !request->data;
    return true;
}

static bool ask_witness(struct request *request, struct fault *fault)
{
    const struct gtt_state *state = request->display->state;
    return !state->witnessed || !state->witness_works || request->display->disturbed ||
           touch_witness(request, check_witness, fault);
}

static bool check_marker(struct request *request, UNUSED const struct packet *packet,
                         struct fault *fault)
{
    request->display->restarted |= !found_marker(request);
    return !found_marker(request) || ask_witness(request, fault);
}

static int64_t point_of(const struct request *request)
{
    return json_integer_value(json_object_get(request->data, "x")) * 65536 +
           json_integer_value(json_object_get(request->data, "y"));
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
    return command_add(request, fault, "get_text_insertion_point", NULL) &&
           gtt_optionally(request, compare_point);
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
    return !(padded && intact) || (command_add(request, fault, "get_text_insertion_point", NULL) &&
                                   gtt_optionally(request, try_zero));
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
