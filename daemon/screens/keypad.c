#include "daemon/screens/keypad.h"

#include "daemon/screens/internal.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

enum {
    FINE = 12, /* a panel that tells so many buttons in a line apart has no cells to mind */
    FINGER = 24,
    TWO_LINES = 36,
    GAP = 1, /* around a key, where no cell's edge is to be met */
    LINE_HEIGHT = 24,
    LETTER_WIDTH = 12,
    NARROW_LETTER_WIDTH = 8,
    OPTION_COLUMNS = 2,
    OPTION_ROWS = 4,
    QUESTION_LINES = 6,
};

/* Keys begin and end on the lines of this grid. */
struct sheet {
    struct scene *scene;
    const struct display *display;
    int columns, rows;
    int key_rows, next_row; /* of the grid: the height of a key, and where the next ones go */
};

static bool add(struct scene *scene, const struct display *display, struct widget widget,
                const char *text)
{
    widget.text = xstrdup(text);
    widget.color = widget.background = COLOR_DEFAULT;
    widget.align = widget.valign = ALIGN_CENTER;
    return compose_add(scene, display, widget, &(struct fault){0});
}

static struct box part_of(const struct display *display, struct box cells, int columns, int rows)
{
    int x = cells.x * display->width / columns, y = cells.y * display->height / rows;
    return (struct box){x, y, (cells.x + cells.width) * display->width / columns - x,
                        (cells.y + cells.height) * display->height / rows - y};
}

static bool takes_buttons(const struct display *display, int columns, int rows)
{
    struct scene trial = {0};
    bool good = true;
    for (int i = 0; good && i < columns * rows; i++) {
        struct box box =
            part_of(display, (struct box){i % columns, i / columns, 1, 1}, columns, rows);
        good = add(&trial, display, (struct widget){WIDGET_BUTTON, .box = box}, "");
    }
    scene_free(&trial);
    return good;
}

/* The driver refuses buttons that share a touch cell, so the most that it takes are its cells. */
static struct sheet sheet_for(struct scene *scene, const struct display *display)
{
    int columns = FINE, rows = FINE;
    while (columns > 1 && !takes_buttons(display, columns, 1))
        columns--;
    while (rows > 1 && !takes_buttons(display, 1, rows))
        rows--;
    return (struct sheet){scene, display, columns == FINE ? display->width : columns,
                          rows == FINE ? display->height : rows};
}

static struct box band(const struct sheet *sheet, int row, int height)
{
    return part_of(sheet->display, (struct box){0, row, 1, height}, 1, sheet->rows);
}

static void add_key(const struct sheet *sheet, int place, int places, int key, const char *label)
{
    int first = place * sheet->columns / places, end = (place + 1) * sheet->columns / places;
    struct box box =
        part_of(sheet->display, (struct box){first, sheet->next_row, end - first, sheet->key_rows},
                sheet->columns, sheet->rows);
    if (sheet->columns == sheet->display->width)
        box = box_inset(box, GAP);
    add(sheet->scene, sheet->display, (struct widget){WIDGET_BUTTON, .origin = key, .box = box},
        label);
}

/* Leaves room below for so many rows of keys. */
static void add_heading(struct sheet *sheet, const struct keypad *keypad, int key_rows)
{
    sheet->key_rows = sheet->rows / (key_rows + 1);
    sheet->next_row = sheet->rows - key_rows * sheet->key_rows;
    struct box title = band(sheet, 0, sheet->next_row), entry = title;
    if (title.height >= TWO_LINES) {
        entry.y = title.height = title.height * 2 / 5;
        entry.height -= title.height;
    } else {
        entry.x = title.width /= 2;
        entry.width -= title.width;
    }
    add(sheet->scene, sheet->display, (struct widget){.origin = -1, .box = title}, keypad->title);
    add(sheet->scene, sheet->display, (struct widget){.origin = -2, .box = entry}, keypad->entry);
}

/* In a row of keys, '~' is a gap and the control characters stand for those that type nothing. */
#define OK "\1"
#define CANCEL "\2"
#define DELETE "\3"
#define CLEAR "\4"
#define SHIFT "\5"

static void add_row(struct sheet *sheet, const char *keys, bool lower)
{
    const char *const words[] = {"OK", "Cancel", "Del", "Clear", lower ? "ABC" : "abc"};
    for (int i = 0, count = strlen(keys); i < count; i++) {
        const char typed[] = {lower ? tolower(keys[i]) : keys[i], '\0'};
        if (keys[i] < ' ')
            add_key(sheet, i, count, KEY_OK + keys[i] - 1, words[keys[i] - 1]);
        else if (keys[i] != '~')
            add_key(sheet, i, count, *typed, keys[i] == ' ' ? "Space" : typed);
    }
    sheet->next_row += sheet->key_rows;
}

static void add_rows(struct sheet *sheet, const struct keypad *keypad, const char *const *rows,
                     size_t count)
{
    add_heading(sheet, keypad, count);
    for (size_t i = 0; i < count; i++)
        add_row(sheet, rows[i], keypad->shifts % 2);
}

static void add_digits(struct sheet *sheet, const struct keypad *keypad)
{
    const char *last = keypad->field->type == FIELD_TIMER ? ".0:" OK
                       : keypad->field->min < 0           ? ".0-" OK
                                                          : ".0~" OK;
    const char *const rows[] = {"789" DELETE, "456" CLEAR, "123" CANCEL, last};
    add_rows(sheet, keypad, rows, COUNT(rows));
}

static void add_letters(struct sheet *sheet, const struct keypad *keypad)
{
    static const char controls[] = SHIFT " " DELETE CANCEL OK;
    static const char *const wide[] = {"1234567890", "QWERTYUIOP", "ASDFGHJKL-", "ZXCVBNM.'&",
                                       controls};
    static const char *const narrow[] = {"ABCDEFGH", "IJKLMNOP", "QRSTUVWX",
                                         "YZ012345", "6789-.'&", controls};
    if (MIN(sheet->columns, sheet->display->width / FINGER) >= (int)strlen(*wide))
        add_rows(sheet, keypad, wide, COUNT(wide));
    else
        add_rows(sheet, keypad, narrow, COUNT(narrow));
}

static void add_options(struct sheet *sheet, const struct keypad *keypad)
{
    const struct field_config *field = keypad->field;
    int count = field->type == FIELD_SWITCH ? 2 : json_array_size(field->options);
    int rows = MIN(howmany(count, OPTION_COLUMNS), OPTION_ROWS), room = rows * OPTION_COLUMNS;
    int first = keypad->shifts % howmany(count, room) * room;
    add_heading(sheet, keypad, rows + 1);
    for (int i = 0; i < room; i++) {
        AUTO_BUF struct buf label = {0};
        if (first + i < count) {
            field_label(field, &(struct field_value){true, first + i}, &label);
            add_key(sheet, i % OPTION_COLUMNS, OPTION_COLUMNS, KEY_OPTION + first + i,
                    buf_text(&label));
        }
        if ((i + 1) % OPTION_COLUMNS == 0)
            sheet->next_row += sheet->key_rows;
    }
    add_key(sheet, 0, 2, KEY_CANCEL, "Cancel");
    if (count > room)
        add_key(sheet, 1, 2, KEY_SHIFT, "More");
}

void keypad_lay_out(struct scene *scene, const struct display *display, const struct keypad *keypad)
{
    static void (*const add_by_type[])(struct sheet *, const struct keypad *) = {
        [FIELD_TEXT] = add_letters,   [FIELD_NUMBER] = add_digits, [FIELD_SWITCH] = add_options,
        [FIELD_CHOICE] = add_options, [FIELD_TIMER] = add_digits,
    };
    struct sheet sheet = sheet_for(scene, display);
    add_by_type[keypad->field->type](&sheet, keypad);
}

/* On a GTT only a message wraps by itself, so each line is a widget. The display then fits each
 * into its own fonts, for which these stand in. */
static void add_question(const struct sheet *sheet, struct box box, const char *question)
{
    const struct lettering lettering = {
        box, .most_lines = QUESTION_LINES, .font_count = 2,
        .fonts = {{0, LETTER_WIDTH, LINE_HEIGHT}, {0, NARROW_LETTER_WIDTH, LINE_HEIGHT}}};
    AUTO_FIT struct fit fit;
    fit_text(&fit, &lettering,
             &(struct widget){.text = (char *)question, .valign = ALIGN_CENTER, .message = true});
    for (int i = 0; i < fit.count; i++) {
        struct box line = {box.x, fit.top + i * LINE_HEIGHT, box.width, LINE_HEIGHT};
        AUTO_FREE char *text = xmemdup(fit.lines[i].text, fit.lines[i].size);
        add(sheet->scene, sheet->display,
            (struct widget){.origin = -1 - i, .box = fit.count > 1 ? line : box}, text);
    }
}

void question_lay_out(struct scene *scene, const struct display *display, const char *question,
                      struct box avoid)
{
    struct sheet sheet = sheet_for(scene, display);
    sheet.key_rows = MAX(sheet.rows / 3, 1);
    bool above = avoid.y + avoid.height / 2 > display->height / 2;
    int rest = sheet.rows - sheet.key_rows;
    sheet.next_row = above ? 0 : rest;
    add_question(&sheet, band(&sheet, above ? sheet.key_rows : 0, rest), question);
    add_key(&sheet, 0, 2, KEY_CANCEL, "No");
    add_key(&sheet, 1, 2, KEY_OK, "Yes");
}
