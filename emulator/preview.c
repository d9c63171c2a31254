#include "emulator/preview.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/http.h>
#include <stdio.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

struct asker {
    STAILQ_ENTRY(asker) in_turn;
    struct evhttp_request *request;
};

struct preview {
    struct http *http;
    struct bufferevent *orders, *questions;
    STAILQ_HEAD(, asker) askers;
};

static void send_line(struct bufferevent *channel, json_t *json)
{
    AUTO_FREE char *text = must(json_dumps(json, JSON_COMPACT));
    evbuffer_add_printf(bufferevent_get_output(channel), "%s\n", text);
}

/* NULL until a whole line has come. The caller owns the result. */
static json_t *take_line(struct bufferevent *channel)
{
    AUTO_FREE char *text = evbuffer_readln(bufferevent_get_input(channel), NULL, EVBUFFER_EOL_LF);
    return text ? json_loads(text, 0, NULL) : NULL;
}

static bool add_bus(struct site *site, json_t *bus, json_t *ports, struct fault *fault)
{
    int port = 0;
    size_t i;
    json_t *keys;
    json_array_foreach(bus, i, keys) {
        struct fault cause;
        json_object_set_new(keys, "tcp", json_sprintf("%d", port));
        if (!site_add_keys(site, keys, &cause))
            return fail(fault, "%s cannot be emulated: %s",
                        json_string_value(json_object_get(keys, "name")), cause.message);
        port = line_settings(site->lines[site->line_count - 1])->tcp;
    }
    json_array_append_new(ports, json_integer(port));
    return true;
}

static json_t *replace_displays(struct site *site, json_t *buses, struct fault *fault)
{
    struct site next = {.base = site->base};
    AUTO_JSON json_t *ports = json_array();
    for (size_t i = 0; i < json_array_size(buses); i++)
        if (!add_bus(&next, json_array_get(buses, i), ports, fault)) {
            site_clear(&next);
            return NULL;
        }
    site_clear(site);
    *site = next;
    return json_pack("{sO}", "ports", ports);
}

static bool save_picture(struct display *display, struct fault *fault)
{
    display_catch_up(display);
    const struct canvas *view = display_view(display);
    struct canvas *dark = view ? NULL : canvas_new(display->width, display->height);
    int size;
    void *png = must(gdImagePngPtr((view ? view : dark)->image, &size));
    char path[NAME_MAX + 1];
    snprintf(path, sizeof path, "%s.png", display->name);
    FILE *file = fopen(path, "we");
    bool saved = file && fwrite(png, size, 1, file) == 1;
    if ((file && fclose(file) != 0) || !saved)
        saved = fail(fault, "cannot write %s: %s", path, strerror(errno));
    gdFree(png);
    canvas_free(dark);
    return saved;
}

/* Returns the reply, or NULL. */
static json_t *obey(struct http *http, json_t *order, struct fault *fault)
{
    json_t *buses = json_object_get(order, "displays");
    if (buses)
        return replace_displays(http->site, buses, fault);
    if (json_unpack(order, "{si}", "serve", &http->port) == 0)
        return http_start(http, fault) ? json_pack("{si}", "port", http->port) : NULL;
    const char *name = json_string_value(json_object_get(order, "picture"));
    struct display *display = name ? site_find(http->site, name) : NULL;
    if (!display)
        fail(fault, "signbridge and signbridge-emulator must be of the same version");
    return display && save_picture(display, fault) ? json_object() : NULL;
}

static void on_orders(struct bufferevent *channel, void *context)
{
    const struct preview *preview = context;
    for (json_t *order; (order = take_line(channel)); json_decref(order)) {
        struct fault fault;
        AUTO_JSON json_t *reply = obey(preview->http, order, &fault);
        if (!reply)
            reply =
                json_pack("{so}", "error", lenient_string(fault.message, strlen(fault.message)));
        send_line(channel, reply);
    }
}

/* Takes over `answer`. */
static void answer_first(struct preview *preview, json_t *answer)
{
    AUTO_FREE struct asker *asker = STAILQ_FIRST(&preview->askers);
    STAILQ_REMOVE_HEAD(&preview->askers, in_turn);
    http_reply(asker->request, json_object_get(answer, "error") ? HTTP_BADREQUEST : HTTP_OK,
               answer);
}

static void on_answers(struct bufferevent *channel, void *context)
{
    struct preview *preview = context;
    for (json_t *answer; !STAILQ_EMPTY(&preview->askers) && (answer = take_line(channel));)
        answer_first(preview, answer);
}

void preview_ask(struct preview *preview, struct evhttp_request *request, json_t *question)
{
    struct asker *asker = must(malloc(sizeof *asker));
    asker->request = request;
    STAILQ_INSERT_TAIL(&preview->askers, asker, in_turn);
    send_line(preview->questions, question);
}

static void on_closed(struct bufferevent *channel, UNUSED short what, UNUSED void *context)
{
    event_base_loopbreak(bufferevent_get_base(channel));
}

static struct bufferevent *open_channel(struct preview *preview, int fd, bufferevent_data_cb read)
{
    evutil_make_socket_nonblocking(fd);
    struct bufferevent *channel = must(bufferevent_socket_new(preview->http->site->base, fd, 0));
    bufferevent_setcb(channel, read, NULL, on_closed, preview);
    bufferevent_enable(channel, EV_READ);
    return channel;
}

static bool is_socket(int fd)
{
    int type;
    return getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0;
}

struct preview *preview_new(struct http *http, struct fault *fault)
{
    if (!is_socket(STDIN_FILENO) || !is_socket(STDOUT_FILENO)) {
        fail(fault, "--preview is for \"signbridge preview\" to give: run that instead");
        return NULL;
    }
    struct preview *preview = must(malloc(sizeof *preview));
    *preview = (struct preview){http, .askers = STAILQ_HEAD_INITIALIZER(preview->askers)};
    preview->orders = open_channel(preview, STDIN_FILENO, on_orders);
    preview->questions = open_channel(preview, STDOUT_FILENO, on_answers);
    return preview;
}

void preview_free(struct preview *preview)
{
    if (!preview)
        return;
    while (!STAILQ_EMPTY(&preview->askers))
        answer_first(preview, json_pack("{ss}", "error", "the preview has stopped"));
    bufferevent_free(preview->orders);
    bufferevent_free(preview->questions);
    free(preview);
}
