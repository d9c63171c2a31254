/* What a display shows, for people: a line for its layer, and one for each widget. */
#include "daemon/cli/session.h"

#include <stdio.h>

static void add_member(struct buf *out, const json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    add_printable(out, json_is_string(value) ? json_string_value(value) : "",
                  json_string_length(value));
}

static void add_widget(struct buf *out, json_t *widget)
{
    int x = 0, y = 0, width = 0, height = 0;
    json_unpack(json_object_get(widget, "box"), "[i, i, i, i]", &x, &y, &width, &height);
    AUTO_FREE char *box = xasprintf("[%d, %d, %d, %d]", x, y, width, height);
    buf_printf(out, "  %-22s ", box);
    add_member(out, widget, "text");
    if (json_is_string(json_object_get(widget, "color"))) {
        buf_add_string(out, "  ");
        add_member(out, widget, "color");
    }
    buf_add_string(out, json_is_true(json_object_get(widget, "cut")) ? "  (cut)\n" : "\n");
}

static void print_screen(const json_t *result)
{
    json_t *screen = json_object_get(result, "data");
    json_t *widgets = json_object_get(screen, "widgets");
    AUTO_BUF struct buf out = {0};
    add_member(&out, result, "device");
    buf_add_string(&out, out.size ? ": " : ""); /* only a group's results name their device */
    if (!screen) {
        add_member(&out, json_object_get(result, "error"), "message");
        cli_fail("%s", buf_text(&out));
        return;
    }
    add_member(&out, screen, "layer");
    buf_add_string(&out, json_is_string(json_object_get(screen, "page")) ? " " : "");
    add_member(&out, screen, "page");
    buf_add_byte(&out, '\n');
    for (size_t i = 0; i < json_array_size(widgets); i++)
        add_widget(&out, json_array_get(widgets, i));
    fputs(buf_text(&out), stdout);
}

int cli_show(const struct invocation *invocation)
{
    AUTO_JSON json_t *command = json_pack("{s:s}", "op", "get_screen");
    return cli_deliver(invocation, "cmd", command,
                       invocation->json ? print_json_line : print_screen);
}
