/* Text never escapes its command: whatever it holds, the display reads the commands that it reads
 * for harmless text. */
#include "tests/fuzz/fuzz.h"
#include "tests/unit/driver_kit.h"
#include "tests/unit/wire_reader.h"

#include "common/text.h"

#include <string.h>

enum { TEXTS_A_PARAMETER = 40, TEXTS_A_PATH = 30, ATTEMPTS = 2000 };

static unsigned seed;

static void add_hostile_text(struct buf *text)
{
    /* Terminators and lead bytes, what turns into them in some encoding, and whole commands. */
    static const char *const pieces[] = {
        "\"",   "\\",     "`",    "'", "\r", "\n", "\r\n",    "\t",   "\x01", "\x11",
        "\x13", "\x1b",   "\x7f", " ", ",",  ">",  "%s",      "%n",   "þ",    "þX",
        "ю",    "¥",      "ª",    "®", "È",  "“",  "＂",      "＼",   "｀",   "乗",
        "⁇",    "\u2028", "😀",    "ﬃ", "1",  "a",  "\"\rz\r", "`i0`", "\\x0d"};
    int count = 1 + rand_r(&seed) % (rand_r(&seed) % 2 ? 3 : rand_r(&seed) % 3 ? 20 : 200);
    while (count--) {
        size_t choice = rand_r(&seed) % (COUNT(pieces) + 2);
        if (choice < COUNT(pieces))
            buf_add_string(text, pieces[choice]);
        else
            buf_add_byte(text, choice % 2 ? 0 : rand_r(&seed) % 128);
    }
}

static void read_outline(const struct request *request, const char *what, struct buf *outline)
{
    AUTO_BUF struct buf wire = {0}, hex = {0};
    kit_wire(request, &wire);
    buf_add_hex(&hex, wire.bytes, wire.size);
    const char *wrong = wire_outline(request->display->driver->name, &wire, outline);
    if (wrong)
        fail_msg("%s in %s: %s in %s", what, request->display->encoding, wrong, buf_text(&hex));
}

/* False if the driver refuses it. */
static bool outline_command(struct display *display, json_t *command, struct buf *outline)
{
    AUTO_REQUEST struct request request = {.display = display};
    AUTO_FREE char *what = json_dumps(command, 0);
    struct fault fault;
    bool accepted = command_encode(&request, command, &fault);
    if (accepted)
        read_outline(&request, what, outline);
    return accepted;
}

/* The one text that is varied: a parameter, or the first member of a list's only element. */
static void put_text(json_t *command, const struct param *param, json_t *text)
{
    if (param->type == PARAM_LIST)
        text = json_pack(param_count(param->items) > 1 ? "[[o]]" : "[o]", text);
    json_object_set_new(command, param->name, text);
}

static bool holds_text(const struct param *param)
{
    return param->type == PARAM_TEXT || (param->type == PARAM_LIST && holds_text(param->items));
}

/* Searches for arguments that the driver takes, with harmless text in `varied`. */
static json_t *harmless_command(struct display *display, const struct command *row,
                                const struct param *varied, struct buf *outline)
{
    static const char *const words[] = {"1", "s1", "i1", "z", ","};
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        uint8_t choices[64];
        for (size_t i = 0; i < sizeof choices; i++)
            choices[i] = rand_r(&seed) % 2 ? 0 : rand_r(&seed);
        json_t *command =
            sample_command(display->driver, row, &(struct input){choices, sizeof choices});
        for (const struct param *param = row->params; param->name; param++)
            if (param == varied || (holds_text(param) && json_object_get(command, param->name)))
                put_text(command, param, json_string(words[rand_r(&seed) % COUNT(words)]));
        if (outline_command(display, command, outline))
            return command;
        json_decref(command);
    }
    fail_msg("found no way to send \"%s\" of %s", varied->name, row->name);
    return NULL;
}

/* A parameter that is a line of the panel's own language must only stay one line. */
static void assert_one_line(struct display *display, json_t *command)
{
    AUTO_REQUEST struct request request = {.display = display};
    AUTO_BUF struct buf wire = {0};
    struct fault fault;
    if (!command_encode(&request, command, &fault))
        return;
    kit_wire(&request, &wire);
    for (size_t i = 0; i + 1 < wire.size; i++)
        assert_in_range(wire.bytes[i], ' ', '~');
}

/* Returns how many of the texts were accepted. */
static int vary_parameter(struct display *display, const struct command *row,
                          const struct param *param)
{
    AUTO_BUF struct buf expected = {0};
    AUTO_JSON json_t *command = harmless_command(display, row, param, &expected);
    bool nested = strcmp(param->name, "command") == 0;
    int accepted = 0;
    for (int i = 0; i < TEXTS_A_PARAMETER; i++) {
        AUTO_BUF struct buf text = {0}, outline = {0};
        buf_add_string(&text, nested ? "t " : "");
        add_hostile_text(&text);
        put_text(command, param, json_stringn(buf_text(&text), text.size));
        if (nested) {
            assert_one_line(display, command);
        } else if (outline_command(display, command, &outline)) {
            accepted++;
            if (strcmp(buf_text(&outline), buf_text(&expected)) != 0)
                fail_msg("%s is read as\n%snot as\n%s", json_dumps(command, 0), buf_text(&outline),
                         buf_text(&expected));
        }
    }
    return accepted;
}

static int vary_every_parameter(struct display *display)
{
    int accepted = 0;
    for (const struct command_table *table = display->driver->tables; table->rows; table++)
        for (const struct command *row = table->rows; row->name; row++)
            for (const struct param *param = row->params; param && param->name; param++)
                accepted += holds_text(param) ? vary_parameter(display, row, param) : 0;
    return accepted;
}

static void outline_drawing(struct display *display, struct widget widget, const char *text,
                            struct buf *outline)
{
    AUTO_REQUEST struct request request = {.display = display};
    struct widget old = widget;
    struct fault fault;
    widget.text = (char *)text;
    old.text = (char[]){"the text\nbefore"};
    display->disturbed = true; /* so that it sends every setting */
    assert_true(display->driver->draw(&request, &widget, NULL, &fault));
    assert_true(display->driver->draw(&request, &widget, &old, &fault));
    read_outline(&request, text, outline);
}

/* How many commands a drawing takes depends on its text; which ones it may use does not. */
static void vary_drawing(struct display *display, struct widget widget)
{
    AUTO_BUF struct buf usual = {0};
    buf_add_byte(&usual, '\n');
    outline_drawing(display, widget, "é", &usual);
    outline_drawing(display, widget, "", &usual);
    for (int i = 0; i < TEXTS_A_PATH; i++) {
        AUTO_BUF struct buf hostile = {0}, outline = {0};
        add_hostile_text(&hostile);
        AUTO_FREE char *text = text_without_nul(buf_text(&hostile), hostile.size);
        outline_drawing(display, widget, text, &outline);
        for (const char *line = buf_text(&outline); *line; line = strchr(line, '\n') + 1) {
            AUTO_FREE char *whole = xasprintf("\n%.*s\n", (int)strcspn(line, "\n"), line);
            if (!strstr(buf_text(&usual), whole))
                fail_msg("drawing \"%s\" sends the command%s", text, whole);
        }
    }
}

static void vary_every_drawing(struct display *display)
{
    const struct widget paths[] = {
        {.box = {0, 0, display->width, display->height}, .message = true},
        {.box = {0, 0, display->width, display->height}, .message = true, .scroll = true},
        {.box = {0, 0, 160, 32}, .align = ALIGN_END},
        {.box = {0, 0, 160, 32}, .scroll = true, .size = 8},
        {.box = {0, 0, 160, 90}, .type = WIDGET_BUTTON, .align = ALIGN_CENTER},
    };
    for (size_t i = 0; i < COUNT(paths); i++) {
        struct widget widget = paths[i];
        widget.color = widget.background = COLOR_DEFAULT;
        if (widget.type != WIDGET_BUTTON || display->driver->hits)
            vary_drawing(display, widget);
    }
}

static void for_every_display(void (*check)(struct display *display))
{
    seed = 1;
    for (size_t i = 0; drivers[i]; i++) {
        for (unsigned variant = 0; variant < SAMPLE_VARIANTS; variant++) {
            struct display display;
            sample_display(&display, drivers[i], variant);
            check(&display);
            display_free(&display);
        }
    }
}

static void check_parameters(struct display *display)
{
    assert_true(vary_every_parameter(display) >= TEXTS_A_PARAMETER / 2);
}

static void text_stays_in_its_parameter(void **state UNUSED)
{
    for_every_display(check_parameters);
}

static void text_stays_in_its_drawing(void **state UNUSED)
{
    for_every_display(vary_every_drawing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_stays_in_its_parameter),
        cmocka_unit_test(text_stays_in_its_drawing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
