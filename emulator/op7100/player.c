/* When a command runs: at once, from the display queue, or from a macro. */
#include "emulator/op7100/engine.h"

enum { LAST_MACRO = 32767, BARE_PACKET = HEADER + 2 };

/* A macro that never waits gets this many steps at a time, so that the line is still served. */
enum { STEPS_PER_TURN = 200, TURN_MS = 20 };

struct request op_request(const uint8_t *packet)
{
    return (struct request){packet[3], packet[4], {packet + HEADER, packet[1] - HEADER}};
}

static int macro_id(const struct request *request)
{
    return request->fxn | request->seq << 8;
}

struct macro **op_find_macro(struct engine *engine, int id)
{
    struct macro **link = &engine->ram.macros;
    while (*link && (*link)->id != id)
        link = &(*link)->next;
    return link;
}

static void drop_macro(struct engine *engine, struct macro **link)
{
    struct macro *macro = *link;
    if (macro == engine->ram.recording)
        engine->ram.recording = NULL;
    *link = macro->next;
    free(macro);
}

void op_forget_macros(struct engine *engine)
{
    while (engine->ram.macros)
        drop_macro(engine, &engine->ram.macros);
}

static void end_delay(struct display *display)
{
    ((struct engine *)display->firmware)->ram.delayed = false;
    op_play(display);
}

static void delay(struct engine *engine, int milliseconds)
{
    engine->ram.delayed = true;
    display_after(engine->display, milliseconds, end_delay);
}

static enum nak run(struct engine *engine, const struct command *command, struct request *request)
{
    enum nak error = command->run(engine, request);
    if (command->flags & QUEUED && engine->options.draw_ms && !engine->ram.delayed)
        delay(engine, engine->options.draw_ms);
    return error;
}

/* The command was acknowledged long ago, so a failure only shows in the status. */
static void run_stored(struct engine *engine, const uint8_t *packet)
{
    struct request request = op_request(packet);
    enum nak error = run(engine, op_find_command(packet[2]), &request);
    if (error)
        op_note_error(engine, packet[2], error);
    else if (request.answer_size)
        op_send(engine, packet[2], ACK, request.answer, request.answer_size);
}

static void step_macro(struct engine *engine)
{
    struct frame *frame = &engine->ram.stack[engine->ram.depth - 1];
    const struct macro *macro = *op_find_macro(engine, frame->id);
    if (!macro || frame->position >= macro->size) {
        engine->ram.depth--;
        return;
    }
    const uint8_t *packet = macro->packets + frame->position;
    frame->position += packet[1] + 2;
    run_stored(engine, packet);
}

static void step_queue(struct engine *engine)
{
    struct memory *ram = &engine->ram;
    run_stored(engine, ram->queue[0]);
    memmove(ram->queue, ram->queue + 1, --ram->queued * sizeof ram->queue[0]);
}

void op_play(struct display *display)
{
    struct engine *engine = display->firmware;
    struct memory *ram = &engine->ram;
    for (int steps = 0; !ram->delayed; steps++) {
        if (steps == STEPS_PER_TURN) {
            delay(engine, TURN_MS);
        } else if (ram->depth) {
            step_macro(engine);
        } else if (ram->queued) {
            step_queue(engine);
        } else if (ram->waiting_count) {
            ram->stack[ram->depth++] = ram->waiting_macros[0];
            memmove(ram->waiting_macros, ram->waiting_macros + 1,
                    --ram->waiting_count * sizeof(struct frame));
        } else {
            return;
        }
    }
}

static enum nak record(struct macro *macro, const struct command *command, const uint8_t *packet)
{
    size_t size = packet[1] + 2;
    if (!(command->flags & IN_MACRO))
        return NOT_IN_MACRO;
    if (BARE_PACKET + macro->size + size + BARE_PACKET > MACRO_BYTES) /* with its start and end */
        return MACRO_TOO_LONG;
    memcpy(macro->packets + macro->size, packet, size);
    macro->size += size;
    return DONE;
}

enum nak op_submit(struct engine *engine, const uint8_t *packet, struct request *request)
{
    struct memory *ram = &engine->ram;
    int code = packet[2];
    const struct command *command = op_find_command(code);
    if (!command)
        return NO_SUCH_COMMAND;
    if (ram->depth && code != STOP_MACRO_LOOP)
        return MACRO_PLAYING;
    if (command->last_fxn &&
        (request->fxn < command->first_fxn || request->fxn > command->last_fxn))
        return NO_SUCH_OPTION;
    if (request->data.left < command->least || request->data.left > command->most)
        return OUT_OF_RANGE;
    if (ram->recording && !ram->depth && code != END_MACRO && code != DELETE_MACRO)
        return record(ram->recording, command, packet);
    if (!(command->flags & QUEUED) || !(ram->delayed || engine->options.late_errors))
        return run(engine, command, request);
    if (ram->queued == DISPLAY_QUEUE)
        return QUEUE_FULL;
    memcpy(ram->queue[ram->queued++], packet, packet[1]);
    return DONE;
}

enum nak op_start_macro(struct engine *engine, struct request *request)
{
    int id = macro_id(request);
    if (id < 1 || id > LAST_MACRO)
        return OUT_OF_RANGE;
    struct macro **link = op_find_macro(engine, id);
    if (!*link)
        *link = must(calloc(1, sizeof **link));
    (*link)->id = id;
    (*link)->size = 0;
    engine->ram.recording = *link;
    return DONE;
}

enum nak op_end_macro(struct engine *engine, struct request *request)
{
    if (!engine->ram.recording)
        return NOT_RECORDING;
    if (engine->ram.recording->id != macro_id(request))
        return OUT_OF_RANGE;
    engine->ram.recording = NULL;
    return DONE;
}

enum nak op_delete_macro(struct engine *engine, struct request *request)
{
    struct macro **link = op_find_macro(engine, macro_id(request));
    if (!*link)
        return NO_SUCH_TARGET;
    drop_macro(engine, link);
    return DONE;
}

enum nak op_start_playing(struct engine *engine, struct frame frame)
{
    if (engine->ram.waiting_count == MACRO_QUEUE)
        return QUEUE_FULL;
    engine->ram.waiting_macros[engine->ram.waiting_count++] = frame;
    return DONE;
}

enum nak op_draw_macro(struct engine *engine, struct request *request)
{
    struct memory *ram = &engine->ram;
    struct frame frame = ram->depth ? ram->stack[ram->depth - 1] : (struct frame){0};
    frame.id = macro_id(request);
    frame.position = 0;
    frame.x += (int16_t)read_le16(&request->data); /* 0 if there is no shift */
    frame.y += (int16_t)read_le16(&request->data);
    if (!*op_find_macro(engine, frame.id))
        return OUT_OF_RANGE;
    if (ram->depth == MACRO_DEPTH) {
        ram->depth = 0;
        return NO_MEMORY;
    }
    ram->stack[ram->depth++] = frame;
    return DONE;
}

enum nak op_delay(struct engine *engine, struct request *request)
{
    uint32_t milliseconds = read_le32(&request->data);
    if (milliseconds > INT32_MAX)
        return OUT_OF_RANGE;
    delay(engine, (int)milliseconds);
    return DONE;
}

enum nak op_loop_macro(struct engine *engine, UNUSED struct request *request)
{
    if (engine->ram.depth)
        engine->ram.stack[engine->ram.depth - 1].position = 0;
    return DONE;
}

enum nak op_stop_macro(struct engine *engine, UNUSED struct request *request)
{
    if (engine->ram.depth)
        engine->ram.delayed = false;
    engine->ram.depth = 0;
    return DONE;
}
