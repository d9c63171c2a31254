/* Bar graphs and traces. */
#include "emulator/gtt/gtt.h"

#include <string.h>

enum { UPWARD, RIGHTWARD, LEFTWARD, DOWNWARD };
enum { TRACE_BAR, TRACE_LINE, TRACE_STEP, TRACE_BOX };
enum { STYLE_TYPE = 0x0f, STYLE_AWAY = 0x80, TRACE_HISTORY = 800, LIST_ENTRY_SIZE = 3 };

struct gtt_trace {
    struct box box;
    int min, max, step, style, color;
    struct gtt_backdrop backdrop;
    int count;
    int16_t values[TRACE_HISTORY]; /* newest first */
};

static int bound(int value, int min, int max)
{
    return MAX(min, MIN(value, max));
}

static int scale(int value, int min, int max, int length)
{
    return max > min ? (int64_t)(bound(value, min, max) - min) * length / (max - min) : 0;
}

static int listed_value(const struct gtt_call *call, int position)
{
    return (int16_t)(call->data[2 * position] << 8 | call->data[2 * position + 1]);
}

static void put_entry(uint8_t *entry, int kind, int value)
{
    entry[0] = kind;
    entry[1] = (unsigned)value >> 8;
    entry[2] = value;
}

static void paint_bar(struct gtt *gtt, const struct gtt_bar *bar, struct box box, int paint)
{
    if (bar->type == GTT_BAR_SLICED)
        gtt_draw_slice(gtt, paint, box);
    else
        canvas_fill(gtt_canvas(gtt), box, paint);
}

static bool set_bar(struct gtt *gtt, int index, int value)
{
    if (index >= GTT_SLOTS || gtt->ram.bars[index].type == GTT_BAR_UNUSED)
        return false;
    struct gtt_bar *bar = &gtt->ram.bars[index];
    struct box lit = bar->box;
    int *length = bar->direction == UPWARD || bar->direction == DOWNWARD ? &lit.height : &lit.width;
    bar->value = bound(value, bar->min, bar->max);
    *length = scale(value, bar->min, bar->max, *length);
    lit.x += bar->direction == LEFTWARD ? bar->box.width - lit.width : 0;
    lit.y += bar->direction == UPWARD ? bar->box.height - lit.height : 0;
    paint_bar(gtt, bar, bar->box, bar->back);
    paint_bar(gtt, bar, lit, bar->front);
    return true;
}

static void define_bar(struct gtt *gtt, const int *arg, int type)
{
    gtt->ram.bars[arg[0]] = (struct gtt_bar){
        .type = type,
        .box = gtt_box(arg + 3),
        .min = MIN(arg[1], arg[2]),
        .max = MAX(arg[1], arg[2]),
        .front = arg[7],
        .back = arg[8],
        .direction = arg[9] <= DOWNWARD ? arg[9] : UPWARD,
    };
    set_bar(gtt, arg[0], INT16_MIN);
}

static void define_plain_bar(struct gtt *gtt, const struct gtt_call *call)
{
    define_bar(gtt, call->arg, GTT_BAR_PLAIN);
}

static void define_sliced_bar(struct gtt *gtt, const struct gtt_call *call)
{
    if (gtt_require(gtt, call, gtt->ram.slices[call->arg[7]] && gtt->ram.slices[call->arg[8]],
                    "no such 9-slice"))
        define_bar(gtt, call->arg, GTT_BAR_SLICED);
}

static void update_bar(struct gtt *gtt, const struct gtt_call *call)
{
    bool known = set_bar(gtt, call->arg[0], call->arg[1]);
    gtt_reply_status(gtt, call, known ? GTT_SUCCESS : GTT_BAD_BAR_INDEX);
}

static void update_bars(struct gtt *gtt, const struct gtt_call *call)
{
    enum gtt_status status = call->size % 2 ? GTT_BAD_PARAMETERS : GTT_SUCCESS;
    for (int i = 0; status == GTT_SUCCESS && i < (int)call->size / 2; i++)
        if (!set_bar(gtt, call->arg[0] + i, listed_value(call, i)))
            status = GTT_BAD_BAR_INDEX;
    gtt_reply_status(gtt, call, status);
}

static void list_bars(struct gtt *gtt, const struct gtt_call *call)
{
    uint8_t list[GTT_SLOTS][LIST_ENTRY_SIZE];
    for (int i = 0; i < GTT_SLOTS; i++)
        put_entry(list[i], gtt->ram.bars[i].type, gtt->ram.bars[i].value);
    gtt_send(gtt, call->command->opcode, list, sizeof list);
}

static void clear_bars(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    memset(gtt->ram.bars, 0, sizeof gtt->ram.bars);
}

/* Where the origin is, for each orientation in a trace's style. */
static const struct orientation {
    bool time_is_vertical, from_right, from_bottom;
} orientations[] = {
    {false, false, true}, {true, false, false}, {false, true, false},  {true, true, true},
    {false, true, true},  {true, false, true},  {false, false, false}, {true, true, false},
};

static const struct orientation *orientation_of(const struct gtt_trace *trace)
{
    return &orientations[trace->style >> 4 & 7];
}

/* The pixel for a level, `distance` along from where new values come in. */
static gdPoint trace_point(const struct gtt_trace *trace, int distance, int value)
{
    const struct orientation *orientation = orientation_of(trace);
    struct box box = trace->box;
    bool vertical = orientation->time_is_vertical;
    int time =
        trace->style & STYLE_AWAY ? distance : (vertical ? box.height : box.width) - 1 - distance;
    int level = scale(value, trace->min, trace->max, (vertical ? box.width : box.height) - 1);
    int x = vertical ? level : time, y = vertical ? time : level;
    return (gdPoint){box.x + (orientation->from_right ? box.width - 1 - x : x),
                     box.y + (orientation->from_bottom ? box.height - 1 - y : y)};
}

static void draw_sample(struct canvas *canvas, const struct gtt_trace *trace, int age)
{
    int type = trace->style & STYLE_TYPE, value = trace->values[age];
    int older = trace->values[MIN(age + 1, trace->count - 1)];
    int start = age * trace->step, end = start + trace->step;
    gdPoint from = trace_point(trace, start, value);
    if (type == TRACE_LINE || type == TRACE_STEP) {
        gdPoint to = trace_point(trace, end, older);
        gdPoint path[] = {from, type == TRACE_STEP ? trace_point(trace, end, value) : from, to};
        gdImageOpenPolygon(canvas->image, path, COUNT(path), trace->color);
        return;
    }
    gdPoint foot = trace_point(trace, MAX(start, end - 1), trace->min);
    struct box column = {MIN(from.x, foot.x), MIN(from.y, foot.y), abs(from.x - foot.x) + 1,
                         abs(from.y - foot.y) + 1};
    (type == TRACE_BAR ? canvas_fill : canvas_frame)(canvas, column, trace->color);
}

/* Erases them all before drawing any, as several traces may share an area. */
static void redraw_traces(struct gtt *gtt, int first, int count)
{
    for (int i = first; i < first + count; i++)
        gtt_restore_backdrop(gtt, &gtt->ram.traces[i]->backdrop);
    for (int i = first; i < first + count; i++) {
        const struct gtt_trace *trace = gtt->ram.traces[i];
        if (!trace->backdrop.pixels)
            continue;
        canvas_clip(gtt_canvas(gtt), trace->backdrop.area);
        for (int age = 0; age < trace->count; age++)
            draw_sample(gtt_canvas(gtt), trace, age);
        canvas_unclip(gtt_canvas(gtt));
    }
}

static bool require_traces(struct gtt *gtt, const struct gtt_call *call, int count)
{
    bool defined = call->arg[0] + count <= GTT_SLOTS;
    for (int i = 0; defined && i < count; i++)
        defined = gtt->ram.traces[call->arg[0] + i] != NULL;
    return gtt_require(gtt, call, defined, "no such trace");
}

void gtt_clear_trace(struct gtt *gtt, int index)
{
    if (gtt->ram.traces[index])
        canvas_free(gtt->ram.traces[index]->backdrop.pixels);
    free(gtt->ram.traces[index]);
    gtt->ram.traces[index] = NULL;
}

static void initialize_trace(struct gtt *gtt, const struct gtt_call *call)
{
    const int *arg = call->arg;
    if (!gtt_require(gtt, call, (arg[8] & STYLE_TYPE) <= TRACE_BOX, "no such trace style"))
        return;
    struct gtt_trace *trace = must(malloc(sizeof *trace));
    *trace = (struct gtt_trace){gtt_box(arg + 1),
                                arg[5],
                                arg[6],
                                arg[7],
                                arg[8],
                                arg[9],
                                gtt_save_backdrop(gtt, gtt_box(arg + 1))};
    gtt_clear_trace(gtt, arg[0]);
    gtt->ram.traces[arg[0]] = trace;
}

static void add_value(struct gtt_trace *trace, int value)
{
    memmove(trace->values + 1, trace->values, sizeof trace->values - sizeof *trace->values);
    trace->values[0] = bound(value, trace->min, trace->max);
    trace->count = MIN(trace->count + 1, TRACE_HISTORY);
}

static void update_trace(struct gtt *gtt, const struct gtt_call *call)
{
    if (!require_traces(gtt, call, 1))
        return;
    add_value(gtt->ram.traces[call->arg[0]], call->arg[1]);
    redraw_traces(gtt, call->arg[0], 1);
}

static void update_traces(struct gtt *gtt, const struct gtt_call *call)
{
    int count = call->size / 2;
    bool defined = require_traces(gtt, call, count);
    if (defined) {
        for (int i = 0; i < count; i++)
            add_value(gtt->ram.traces[call->arg[0] + i], listed_value(call, i));
        redraw_traces(gtt, call->arg[0], count);
    }
    gtt_reply_byte(gtt, call, defined ? GTT_SUCCESS : GTT_BAD_TRACE_INDEX);
}

static void reset_traces(struct gtt *gtt, const struct gtt_call *call)
{
    int count = call->command->layout[1] ? call->arg[1] : 1;
    if (!require_traces(gtt, call, count))
        return;
    for (int i = 0; i < count; i++) {
        struct gtt_trace *trace = gtt->ram.traces[call->arg[0] + i];
        trace->count = trace->values[0] = 0;
    }
    redraw_traces(gtt, call->arg[0], count);
}

static void list_traces(struct gtt *gtt, const struct gtt_call *call)
{
    uint8_t list[GTT_SLOTS][LIST_ENTRY_SIZE] = {0};
    for (int i = 0; i < GTT_SLOTS; i++)
        if (gtt->ram.traces[i])
            put_entry(list[i], i, gtt->ram.traces[i]->values[0]);
    gtt_send(gtt, call->command->opcode, list, sizeof list);
}

static void clear_traces(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    for (int i = 0; i < GTT_SLOTS; i++)
        gtt_clear_trace(gtt, i);
}

static void set_trace_range(struct gtt *gtt, const struct gtt_call *call)
{
    if (!require_traces(gtt, call, 1))
        return;
    gtt->ram.traces[call->arg[0]]->min = call->arg[1];
    gtt->ram.traces[call->arg[0]]->max = call->arg[2];
    redraw_traces(gtt, call->arg[0], 1);
}

static void get_trace_range(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_trace *trace = gtt->ram.traces[call->arg[0]];
    require_traces(gtt, call, 1);
    gtt_reply(gtt, call, "ss", (int[]){trace ? trace->min : 0, trace ? trace->max : 0});
}

json_t *gtt_describe_trace(const struct gtt *gtt, int index)
{
    const struct gtt_trace *trace = gtt->ram.traces[index];
    if (!trace)
        return NULL;
    return json_pack("{si si si si}", "min", trace->min, "max", trace->max, "count", trace->count,
                     "value", trace->values[0]);
}

const struct gtt_command gtt_graph_commands[] = {
    {102, "", list_bars},
    {103, "bssssssccb", define_plain_bar},
    {104, "bssssssbbb", define_sliced_bar},
    {105, "bs", update_bar},
    {106, "bG", update_bars},
    {107, "", clear_bars},
    {109, "b", reset_traces, .since = 1},
    {110, "bb", reset_traces, .since = 1},
    {115, "", list_traces, .since = 1},
    {116, "bssssssbbc", initialize_trace, .since = 1},
    {117, "bs", update_trace, .since = 1},
    {118, "bV", update_traces, .since = 1},
    {119, "", clear_traces, .since = 1},
    {148, "bss", set_trace_range, .since = 2},
    {149, "b", get_trace_range, .since = 2},
    {0},
};
