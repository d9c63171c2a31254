#include "protocols/color.h"

#include <string.h>

/* "green" is the full channel, as on a sign, rather than the half of it that CSS means. */
static const struct {
    const char *name;
    int32_t color;
} named[] = {
    {"black", 0x000000},  {"white", 0xffffff},  {"red", 0xff0000},    {"green", 0x00ff00},
    {"blue", 0x0000ff},   {"yellow", 0xffff00}, {"cyan", 0x00ffff},   {"magenta", 0xff00ff},
    {"orange", 0xff8000}, {"amber", 0xffbf00},  {"lime", 0x80ff00},   {"purple", 0x8000ff},
    {"pink", 0xff80c0},   {"brown", 0x804000},  {"navy", 0x000080},   {"teal", 0x008080},
    {"gray", 0x808080},   {"grey", 0x808080},   {"silver", 0xc0c0c0},
};

static bool parse_hex(const char *digits, int32_t *color, struct fault *fault)
{
    size_t count = strspn(digits, "0123456789abcdefABCDEF");
    if (digits[count] || (count != 3 && count != 6))
        return invalid(fault, NULL, "must be \"#rrggbb\", not \"#%.20s\"", digits);
    int32_t number = strtol(digits, NULL, 16);
    if (count == 3)
        number = ((number & 0xf00) << 8 | (number & 0xf0) << 4 | (number & 0xf)) * 0x11;
    *color = number;
    return true;
}

bool color_parse(const char *text, int32_t *color, struct fault *fault)
{
    if (text[0] == '#')
        return parse_hex(text + 1, color, fault);
    for (size_t i = 0; i < COUNT(named); i++) {
        if (strcasecmp(text, named[i].name) == 0) {
            *color = named[i].color;
            return true;
        }
    }
    struct suggestion nearest = {.typed = text};
    for (size_t i = 0; i < COUNT(named); i++)
        suggestion_offer(&nearest, named[i].name);
    return invalid(fault, NULL, "must be a colour name, \"#rrggbb\" or [r, g, b], not \"%.40s\"%s",
                   text, suggestion_text(&nearest));
}

const char *color_name(size_t index)
{
    return index < COUNT(named) ? named[index].name : NULL;
}

json_t *color_to_json(int32_t color)
{
    return json_sprintf("#%06x", (unsigned)color);
}
