#include "emulator/display.h"
#include "emulator/journal.h"

#include <event2/buffer.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_SIDE = 4096, MAX_WAITING = 32 << 20, MAX_LOGGED = 4096 };

struct timer {
    struct timer *next;
    struct display *display;
    display_callback *callback;
    struct event *event;
};

/* A display with the parts that its model does not see. */
struct unit {
    struct display display;
    struct event_base *base;
    struct line *line;
    json_t *options;
    struct evbuffer *input;
    struct timer *timers;
    struct journal wire;
    json_t *held; /* log entries made inside `receive`, which belong after the bytes it takes */
    struct fault last_rejection;
    bool muted, busy, receiving;
};

static struct unit *unit_of(const struct display *display)
{
    return (struct unit *)display;
}

const char *display_option(const struct display *display, const char *key, const char *fallback)
{
    const char *value = json_string_value(json_object_get(unit_of(display)->options, key));
    return value ? value : fallback;
}

bool display_number_option(const struct display *display, const char *key, int min, int max,
                           int *value, struct fault *fault)
{
    const char *text = display_option(display, key, NULL);
    return !text || parse_number(key, text, min, max, value, fault);
}

bool request_number(json_t *request, const char *key, int min, int max, int *value,
                    struct fault *fault)
{
    json_t *number = json_object_get(request, key);
    json_int_t whole = json_integer_value(number);
    if (!json_is_integer(number) || whole < min || whole > max)
        return fail(fault, "\"%s\" must be a whole number from %d to %d", key, min, max);
    *value = (int)whole;
    return true;
}

static void on_timer(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    const struct timer *timer = context;
    timer->callback(timer->display);
}

static struct event *timer_for(struct display *display, display_callback *callback)
{
    struct unit *unit = unit_of(display);
    for (struct timer *timer = unit->timers; timer; timer = timer->next)
        if (timer->callback == callback)
            return timer->event;
    struct timer *timer = must(malloc(sizeof *timer));
    *timer = (struct timer){unit->timers, display, callback,
                            must(evtimer_new(unit->base, on_timer, timer))};
    unit->timers = timer;
    return timer->event;
}

void display_after(struct display *display, int milliseconds, display_callback *callback)
{
    struct timeval delay = {milliseconds / 1000, milliseconds % 1000 * 1000L};
    evtimer_add(timer_for(display, callback), &delay);
}

void display_cancel(struct display *display, display_callback *callback)
{
    evtimer_del(timer_for(display, callback));
}

static json_t *wire_entry(const char *direction, const uint8_t *bytes, size_t size)
{
    AUTO_FREE char *hex = to_hex(bytes, MIN(size, MAX_LOGGED));
    return json_pack("{ss ss sI}", "direction", direction, "hex", hex, "size", (json_int_t)size);
}

static void log_entry(struct unit *unit, json_t *entry)
{
    if (unit->receiving)
        json_array_append_new(unit->held, entry);
    else
        journal_add(&unit->wire, entry);
}

void display_send(struct display *display, const void *bytes, size_t size)
{
    struct unit *unit = unit_of(display);
    if (unit->muted || !size)
        return;
    line_send(unit->line, bytes, size);
    log_entry(unit, wire_entry("out", bytes, size));
}

void display_reject(struct display *display, const char *format, ...)
{
    struct unit *unit = unit_of(display);
    char *reason = unit->last_rejection.message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof unit->last_rejection.message, format, arguments);
    va_end(arguments);
    display->counters.rejected++;
    json_t *entry = wire_entry("rejected", NULL, 0);
    json_object_set_new(entry, "reason", lenient_string(reason, strlen(reason)));
    log_entry(unit, entry);
}

static void drop_input(struct unit *unit)
{
    evbuffer_drain(unit->input, evbuffer_get_length(unit->input));
}

static void abandon_input(struct display *display)
{
    struct unit *unit = unit_of(display);
    size_t size = evbuffer_get_length(unit->input);
    if (!size)
        return;
    log_entry(unit, wire_entry("in", evbuffer_pullup(unit->input, -1), size));
    display_reject(display, "an unfinished command of %zu bytes", size);
    drop_input(unit);
}

/* Offers the model what waits. Returns whether it took any. */
static bool offer_input(struct unit *unit)
{
    struct display *display = &unit->display;
    size_t size = evbuffer_get_length(unit->input);
    const uint8_t *bytes = evbuffer_pullup(unit->input, -1);
    uint64_t reboots = display->counters.reboots;
    unit->receiving = true;
    size_t taken = display->model->receive(display, bytes, size);
    unit->receiving = false;

    if (taken)
        log_entry(unit, wire_entry("in", bytes, taken));
    for (size_t i = 0; i < json_array_size(unit->held); i++)
        log_entry(unit, json_incref(json_array_get(unit->held, i)));
    json_array_clear(unit->held);
    evbuffer_drain(unit->input, display->counters.reboots == reboots ? taken : size);
    return taken > 0;
}

static void work(struct display *display)
{
    struct unit *unit = unit_of(display);
    display_cancel(display, abandon_input);
    while (!unit->busy && evbuffer_get_length(unit->input) && offer_input(unit))
        continue;
    if (evbuffer_get_length(unit->input) > MAX_WAITING)
        abandon_input(display);
    else if (!unit->busy && evbuffer_get_length(unit->input) && display->model->patience_ms)
        display_after(display, display->model->patience_ms, abandon_input);
}

static void resume(struct display *display)
{
    unit_of(display)->busy = false;
    work(display);
}

void display_busy(struct display *display, int milliseconds)
{
    unit_of(display)->busy = milliseconds > 0;
    display_cancel(display, abandon_input);
    display_after(display, MAX(milliseconds, 0), resume);
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct unit *unit = context;
    unit->display.counters.bytes += size;
    if (unit->muted) {
        log_entry(unit, wire_entry("in", bytes, size));
        return;
    }
    evbuffer_add(unit->input, bytes, size);
    work(&unit->display);
}

static void on_connected(void *context)
{
    struct display *display = context;
    if (display->owns_socket)
        abandon_input(display);
}

void display_set_baud(struct display *display, int baud)
{
    line_set_baud(unit_of(display)->line, baud);
}

static void boot(struct display *display)
{
    struct unit *unit = unit_of(display);
    for (struct timer *timer = unit->timers; timer; timer = timer->next)
        evtimer_del(timer->event);
    if (!unit->receiving)
        drop_input(unit);
    unit->busy = false;
    canvas_unclip(display->screen);
    canvas_clear(display->screen, BLACK);
    display->power = true;
    display->brightness = display->model->full_brightness;
    if (display->model->boot)
        display->model->boot(display);
}

void display_reboot(struct display *display)
{
    display->counters.reboots++;
    boot(display);
}

void display_mute(struct display *display, bool mute)
{
    unit_of(display)->muted = mute;
}

static bool read_geometry(struct display *display, struct fault *fault)
{
    display->width = display->model->width;
    display->height = display->model->height;
    display->address = display->model->address;
    return display_number_option(display, "width", 1, MAX_SIDE, &display->width, fault) &&
           display_number_option(display, "height", 1, MAX_SIDE, &display->height, fault) &&
           display_number_option(display, "address", 0, 255, &display->address, fault);
}

struct display *display_new(struct event_base *base, const struct model *model, json_t *options,
                            struct line *line, struct fault *fault)
{
    struct unit *unit = must(malloc(sizeof *unit));
    *unit = (struct unit){.display = {.model = model, .on_tcp = !line_settings(line)->pty},
                          .base = base,
                          .line = line,
                          .options = options};
    struct display *display = &unit->display;
    display->name = display_option(display, "name", model->protocol);
    if (!read_geometry(display, fault)) {
        free(unit);
        return NULL;
    }
    unit->input = must(evbuffer_new());
    unit->held = json_array();
    display->screen = canvas_new(display->width, display->height);
    display->firmware = must(calloc(1, MAX(model->firmware_size, 1)));
    if (model->create && !model->create(display, fault)) {
        display_free(display);
        return NULL;
    }
    line_listen(line, (struct line_listener){on_received, on_connected, unit});
    boot(display);
    return display;
}

void display_free(struct display *display)
{
    struct unit *unit = unit_of(display);
    if (display->model->destroy)
        display->model->destroy(display);
    for (struct timer *timer = unit->timers, *next; timer; timer = next) {
        next = timer->next;
        event_free(timer->event);
        free(timer);
    }
    free(display->firmware);
    canvas_free(display->screen);
    journal_clear(&unit->wire);
    json_decref(unit->held);
    evbuffer_free(unit->input);
    free(unit);
}

const char *display_link(const struct display *display)
{
    return line_name(unit_of(display)->line);
}

const struct canvas *display_view(struct display *display)
{
    if (display->model->refresh)
        display->model->refresh(display);
    return display->power || display->model->look == LOOK_MONOCHROME ? display->screen : NULL;
}

json_t *display_wire(const struct display *display, uint64_t since)
{
    return journal_read(&unit_of(display)->wire, since);
}

static json_t *report_counters(const struct counters *counters)
{
    return json_pack("{sI sI sI sI sI sI sI}", "packets", (json_int_t)counters->packets, "rejected",
                     (json_int_t)counters->rejected, "bytes", (json_int_t)counters->bytes, "clears",
                     (json_int_t)counters->clears, "beeps", (json_int_t)counters->beeps,
                     "flash_writes", (json_int_t)counters->flash_writes, "reboots",
                     (json_int_t)counters->reboots);
}

static json_t *report_texts(struct display *display)
{
    const struct canvas *view = display_view(display);
    if (!view)
        return json_array();
    return display->model->texts ? display->model->texts(display) : canvas_texts(view);
}

json_t *display_report(struct display *display)
{
    static const char *const looks[] = {
        [LOOK_LED] = "led", [LOOK_TFT] = "tft", [LOOK_MONOCHROME] = "monochrome"};
    const struct unit *unit = unit_of(display);
    const struct model *model = display->model;
    const char *rejection = unit->last_rejection.message;
    json_t *texts = report_texts(display); /* first, as it brings the rest up to date */
    return json_pack(
        "{ss ss? ss ss si si sb sb sb si si so so so so}", "protocol", model->protocol, "title",
        model->title, "look", looks[model->look], "link", display_link(display), "width",
        display->width, "height", display->height, "touch", model->touch != NULL, "muted",
        unit->muted, "power", display->power, "brightness", display->brightness, "full_brightness",
        model->full_brightness, "texts", texts, "counters", report_counters(&display->counters),
        "last_rejection", *rejection ? lenient_string(rejection, strlen(rejection)) : json_null(),
        "state", model->describe ? model->describe(display) : json_object());
}
