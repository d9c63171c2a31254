#include "emulator/http.h"

#include "emulator/preview.h"

#include <event2/buffer.h>
#include <event2/http.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>

enum { HTTP_FORBIDDEN = 403, MAX_BODY = 65536 };

static void reply(struct evhttp_request *request, int status, const char *type, const void *bytes,
                  size_t size)
{
    struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
    evhttp_add_header(headers, "Content-Type", type);
    evhttp_add_header(headers, "Cache-Control", "no-cache");
    evbuffer_add(evhttp_request_get_output_buffer(request), bytes, size);
    evhttp_send_reply(request, status, NULL, NULL);
}

void http_reply(struct evhttp_request *request, int status, json_t *body)
{
    AUTO_FREE char *text = must(json_dumps(body, JSON_COMPACT | JSON_REAL_PRECISION(14)));
    json_decref(body);
    reply(request, status, "application/json", text, strlen(text));
}

static void refuse(struct evhttp_request *request, int status, const char *why)
{
    http_reply(request, status, json_pack("{so}", "error", lenient_string(why, strlen(why))));
}

static uint64_t since(struct evhttp_request *request)
{
    const char *query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(request));
    const char *found = query ? strstr(query, "since=") : NULL;
    return found ? strtoull(found + strlen("since="), NULL, 10) : 0;
}

/* FNV-1a, so that the page can poll often and only a changed picture is compressed. */
static uint64_t fingerprint(const struct canvas *view)
{
    uint64_t hash = 0xcbf29ce484222325 ^ (uint64_t)view->width << 32;
    for (int y = 0; y < view->height; y++)
        for (int x = 0; x < view->width; x++)
            hash = (hash ^ (uint32_t)gdImageTrueColorPixel(view->image, x, y)) * 0x100000001b3;
    return hash;
}

static void reply_picture(struct evhttp_request *request, const struct canvas *view)
{
    char tag[24];
    snprintf(tag, sizeof tag, "\"%" PRIx64 "\"", fingerprint(view));
    evhttp_add_header(evhttp_request_get_output_headers(request), "ETag", tag);
    const char *known =
        evhttp_find_header(evhttp_request_get_input_headers(request), "If-None-Match");
    if (known && strcmp(known, tag) == 0) {
        evhttp_send_reply(request, HTTP_NOTMODIFIED, NULL, NULL);
        return;
    }
    int size;
    void *png = must(gdImagePngPtrEx(view->image, &size, 1));
    reply(request, HTTP_OK, "image/png", png, size);
    gdFree(png);
}

static void get_screen(struct evhttp_request *request, struct display *display)
{
    const struct canvas *view = display_view(display);
    struct canvas *dark = view ? NULL : canvas_new(display->width, display->height);
    reply_picture(request, view ? view : dark);
    canvas_free(dark);
}

static bool post_touch(struct display *display, json_t *body, struct fault *fault)
{
    static const char *const actions[] = {
        [TOUCH_PRESS] = "press", [TOUCH_RELEASE] = "release", [TOUCH_MOVE] = "move"};
    int x, y;
    if (!display->model->touch)
        return fail(fault, "%s has no touch screen", display->name);
    if (!request_number(body, "x", 0, display->width - 1, &x, fault) ||
        !request_number(body, "y", 0, display->height - 1, &y, fault))
        return false;
    json_t *action = json_object_get(body, "action");
    if (!action || json_is_null(action)) {
        display->model->touch(display, x, y, TOUCH_PRESS);
        display->model->touch(display, x, y, TOUCH_RELEASE);
        return true;
    }
    for (size_t i = 0; json_is_string(action) && i < COUNT(actions); i++)
        if (strcmp(json_string_value(action), actions[i]) == 0) {
            display->model->touch(display, x, y, (enum touch_action)i);
            return true;
        }
    return fail(fault, "\"action\" must be press, release or move");
}

static bool post_mute(struct display *display, json_t *body, struct fault *fault)
{
    json_t *mute = json_object_get(body, "mute");
    if (!json_is_boolean(mute))
        return fail(fault, "\"mute\" must be true or false");
    display_mute(display, json_is_true(mute));
    return true;
}

static bool post_reboot(struct display *display, UNUSED json_t *body, UNUSED struct fault *fault)
{
    display_reboot(display);
    return true;
}

static bool post_input(struct display *display, json_t *body, struct fault *fault)
{
    if (!display->model->input)
        return fail(fault, "%s takes no input", display->name);
    return display->model->input(display, body, fault);
}

static bool post_stall(struct display *display, json_t *body, struct fault *fault)
{
    int milliseconds;
    if (!request_number(body, "ms", 0, 600000, &milliseconds, fault))
        return false;
    display_stall(display, milliseconds);
    return true;
}

static const struct action {
    const char *path;
    bool (*run)(struct display *display, json_t *body, struct fault *fault);
} actions[] = {
    {"touch", post_touch}, {"mute", post_mute},   {"reboot", post_reboot},
    {"input", post_input}, {"stall", post_stall}, {"change", display_change},
};

/* An empty one counts as an object. The caller owns the result, which is NULL if it is no JSON. */
static json_t *read_body(struct evhttp_request *request)
{
    struct evbuffer *input = evhttp_request_get_input_buffer(request);
    size_t size = evbuffer_get_length(input);
    return size ? json_loadb((const char *)evbuffer_pullup(input, -1), size, 0, NULL)
                : json_object();
}

static void ask_daemon(struct evhttp_request *request, struct preview *preview)
{
    bool posted = evhttp_request_get_command(request) == EVHTTP_REQ_POST;
    AUTO_JSON json_t *question = posted ? read_body(request) : json_object();
    if (json_is_object(question))
        preview_ask(preview, request, question);
    else
        refuse(request, HTTP_BADREQUEST, "the body must be a JSON object");
}

static void run_action(struct evhttp_request *request, struct display *display,
                       const struct action *action)
{
    AUTO_JSON json_t *body = read_body(request);
    struct fault fault = {"the body must be a JSON object"};
    if (json_is_object(body) && action->run(display, body, &fault))
        http_reply(request, HTTP_OK, json_pack("{sb}", "ok", true));
    else
        refuse(request, HTTP_BADREQUEST, fault.message);
}

/* These return false if there is nothing at `path`. */

static bool serve_display(struct evhttp_request *request, struct display *display, const char *path)
{
    if (evhttp_request_get_command(request) == EVHTTP_REQ_POST) {
        for (size_t i = 0; i < COUNT(actions); i++)
            if (strcmp(path, actions[i].path) == 0) {
                run_action(request, display, &actions[i]);
                return true;
            }
        return false;
    }
    if (!*path)
        http_reply(request, HTTP_OK, display_report(display));
    else if (strcmp(path, "screen.png") == 0)
        get_screen(request, display);
    else if (strcmp(path, "wire") == 0)
        http_reply(request, HTTP_OK, display_wire(display, since(request)));
    else
        return false;
    return true;
}

static bool serve_asset(struct evhttp_request *request, const char *name)
{
    for (const struct asset *asset = assets; asset->name; asset++)
        if (strcmp(asset->name, name) == 0) {
            reply(request, HTTP_OK, asset->type, asset->bytes, asset->size);
            return true;
        }
    return false;
}

static json_t *report_all(const struct site *site)
{
    json_t *reports = json_object();
    for (size_t i = 0; i < site->display_count; i++)
        json_object_set_new(reports, site->displays[i]->name, display_report(site->displays[i]));
    return reports;
}

static bool serve(struct evhttp_request *request, const struct http *http, char *path)
{
    const char *top = strsep(&path, "/"), *name = strsep(&path, "/");
    if (name) {
        struct display *display = strcmp(top, "displays") ? NULL : site_find(http->site, name);
        return display && serve_display(request, display, path ? path : "");
    }
    if (strcmp(top, "displays") == 0)
        http_reply(request, HTTP_OK, report_all(http->site));
    else if (strcmp(top, "mqtt") == 0 && http->monitor)
        http_reply(request, HTTP_OK, monitor_read(http->monitor, since(request)));
    else if (strcmp(top, "preview") == 0 && http->preview)
        ask_daemon(request, http->preview);
    else
        return serve_asset(request, *top ? top : http->preview ? "preview.html" : "index.html");
    return true;
}

/* Keeps out web pages from elsewhere, also those whose name was made to resolve to loopback. */
static bool is_local(struct evhttp_request *request)
{
    struct evkeyvalq *headers = evhttp_request_get_input_headers(request);
    const char *name = evhttp_request_get_host(request);
    const char *host = evhttp_find_header(headers, "Host");
    const char *origin = evhttp_find_header(headers, "Origin");
    const char *authority = origin ? strrchr(origin, '/') : NULL;
    if (origin && (!host || !authority || strcmp(authority + 1, host) != 0))
        return false;
    return !name || strcmp(name, "127.0.0.1") == 0 || strcmp(name, "localhost") == 0;
}

static void on_request(struct evhttp_request *request, void *context)
{
    const char *given = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
    AUTO_FREE char *path = must(strdup(given && *given ? given + 1 : ""));
    if (!is_local(request))
        refuse(request, HTTP_FORBIDDEN, "only pages from 127.0.0.1 or localhost are served");
    else if (!serve(request, context, path))
        refuse(request, HTTP_NOTFOUND, "no such display or resource");
}

bool http_start(struct http *http, struct fault *fault)
{
    int fd = listen_on_loopback(SOCK_STREAM, &http->port, fault);
    if (fd < 0)
        return false;
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)); /* clients inherit it */
    http->server = must(evhttp_new(http->site->base));
    evhttp_set_allowed_methods(http->server, EVHTTP_REQ_GET | EVHTTP_REQ_POST);
    evhttp_set_max_body_size(http->server, MAX_BODY);
    evhttp_set_max_headers_size(http->server, MAX_BODY);
    evhttp_set_gencb(http->server, on_request, http);
    return evhttp_accept_socket(http->server, fd) == 0 || fail(fault, "cannot serve HTTP");
}

void http_stop(struct http *http)
{
    if (http->server)
        evhttp_free(http->server);
}
