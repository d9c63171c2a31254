/* What the panel sends unasked, as text or in binary, and the events that it becomes. */
#include "common/text.h"
#include "protocols/slcd/slcd.h"

#include <ctype.h>
#include <string.h>

enum { FIRST_HOTSPOT = 128, LAST_INDEX = 255 };

struct notification {
    char letter; /* as in the text form */
    int index;
    int values[2], count;
};

static bool is_plausible(const struct notification *note)
{
    if (note->index < 0 || note->index > LAST_INDEX)
        return false;
    if (note->letter == 's')
        return note->index < FIRST_HOTSPOT && (note->values[0] == 0 || note->values[0] == 1);
    /* Sliders and touch areas that report a position have the hotspots' numbers. */
    return note->count == 0 || note->index >= FIRST_HOTSPOT;
}

static bool take_number(const char **at, int *number)
{
    size_t sign = **at == '-', digits = strspn(*at + sign, "0123456789");
    if (digits < 1 || digits > 5)
        return false;
    *number = (int)strtol(*at, NULL, 10);
    *at += sign + digits;
    return true;
}

static bool take_value(const char **at, char separator, struct notification *note)
{
    if (**at != separator)
        return false;
    (*at)++;
    return take_number(at, &note->values[note->count++]);
}

/* Without a delimiter, the state is the last digit. */
static bool take_state(const char **at, struct notification *note, size_t digits)
{
    if (**at)
        return !isalnum((uint8_t) * *at) && take_value(at, **at, note);
    note->values[note->count++] = note->index % 10;
    note->index /= 10;
    return digits > 1;
}

static bool parse(const char *line, struct notification *note)
{
    *note = (struct notification){.letter = line[0]};
    const char *at = line + 1;
    if (!strspn(line, "xrslme") || !isdigit((uint8_t)*at) || !take_number(&at, &note->index))
        return false;
    bool complete = true;
    if (note->letter == 's')
        complete = take_state(&at, note, at - line - 1);
    else if (note->letter == 'l')
        complete = take_value(&at, ':', note);
    else if (note->letter == 'x' || note->letter == 'r')
        for (int i = 0; i < 2 && (i || *at); i++)
            complete = complete && take_value(&at, ' ', note);
    return complete && !*at && is_plausible(note);
}

static void emit_touch(struct display *display, const struct notification *note)
{
    json_t *touch = json_pack("{s:s, s:i}", "action", note->letter == 'r' ? "release" : "press",
                              "index", note->index);
    if (note->letter == 's') {
        json_object_set_new(touch, "state", json_boolean(note->values[0]));
    } else if (note->count) {
        json_object_set_new(touch, "x", json_integer(note->values[0]));
        json_object_set_new(touch, "y", json_integer(note->values[1]));
    }
    display_emit(display, "touch", touch);
}

static void emit(struct display *display, const struct notification *note)
{
    if (note->letter == 'l')
        display_emit(display, "slider",
                     json_pack("{s:i, s:i}", "index", note->index, "value", note->values[0]));
    else if (note->letter == 'm' || note->letter == 'e')
        display_emit(display, "macro",
                     json_pack("{s:s, s:i}", "action", note->letter == 'm' ? "start" : "end",
                               "index", note->index));
    else
        emit_touch(display, note);
}

bool slcd_is_notification(const char *line)
{
    struct notification note;
    return parse(line, &note);
}

void slcd_emit_text(struct display *display, const char *text, size_t size)
{
    if (size)
        display_emit(display, "line",
                     json_pack("{s:o}", "text",
                               text_decode(display->encoding, (const uint8_t *)text, size)));
}

void slcd_emit_line(struct display *display, const char *line)
{
    struct notification note;
    if (parse(line, &note))
        emit(display, &note);
    else
        slcd_emit_text(display, line, strlen(line));
}

size_t slcd_binary_size(uint8_t letter)
{
    static const uint8_t sizes[] = {
        ['X'] = 2, ['R'] = 2, ['M'] = 2, ['E'] = 2, ['S'] = 3, ['L'] = 4, ['Y'] = 6};
    return letter < sizeof sizes ? sizes[letter] : 0;
}

bool slcd_emit_binary(struct display *display, const uint8_t *bytes)
{
    struct notification note = {.letter = tolower(bytes[0]), .index = bytes[1]};
    if (bytes[0] == 'S')
        note.values[note.count++] = bytes[2];
    for (size_t at = 2; at + 2 <= slcd_binary_size(bytes[0]); at += 2)
        note.values[note.count++] = (int16_t)read_le(bytes + at, 2);
    if (!is_plausible(&note))
        return false;
    emit(display, &note);
    return true;
}
