/* Variables, and what backticks stand for. */
#include "emulator/slcd/slcd.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MEMORY_STRING = SLCD_OBJECTS, DECIMAL = 0, HEX = 1 };

struct value {
    int count; /* of numbers; 0 for a string */
    int numbers[2];
    char string[SLCD_EXPANDED_SIZE];
};

/* The number after a name's first letter if that is `letter`, and it is under `limit`; else -1. */
static int index_of(const char *name, char letter, int base, int limit)
{
    if (name[0] != letter || !isxdigit((unsigned char)name[1]))
        return -1;
    char *end;
    long index = strtol(name + 1, &end, base);
    return !*end && index < limit ? (int)index : -1;
}

static bool number(struct value *value, int content)
{
    *value = (struct value){1, {content}};
    return true;
}

static bool string(struct value *value, const char *content)
{
    value->count = 0;
    snprintf(value->string, sizeof value->string, "%s", content);
    return true;
}

static bool read_user_variable(struct slcd *slcd, const char *name, struct value *value)
{
    if (!slcd_require(slcd, slcd->version >= SLCD_VARIABLES_SINCE, "no variables in this firmware"))
        return false;
    bool twenty = slcd->version >= SLCD_TWENTY_INTEGERS_SINCE;
    int index = index_of(name, 'i', 10, twenty ? SLCD_INTEGERS : SLCD_INTEGERS / 2);
    if (index >= 0)
        return number(value, slcd->ram.integers[index]);
    index = index_of(name, 'e', 16, sizeof slcd->user_eeprom);
    if (index >= 0)
        return number(value, slcd->user_eeprom[index]);
    index = index_of(name, 's', 10, SLCD_OBJECTS);
    if (index >= 0)
        return string(value, slcd->ram.strings[index]);
    index = index_of(name, 'p', 10, SLCD_OBJECTS);
    if (index >= 0)
        *value = (struct value){2, {slcd->ram.points[index].x, slcd->ram.points[index].y}};
    return slcd_require(slcd, index >= 0, "no such variable");
}

static bool read_coordinate(struct slcd *slcd, const char *name, struct value *value)
{
    static const char letters[] = "arcmso";
    const struct slcd_ram *ram = &slcd->ram;
    int width = slcd->display->width, height = slcd->display->height;
    gdPoint points[] = {ram->finger,
                        ram->finger_in_area,
                        {width / 2, height / 2},
                        {width - 1, height - 1},
                        ram->environment.cursor,
                        ram->environment.origin};
    const char *letter = strlen(name) == 2 ? strchr(letters, name[1]) : NULL;
    return slcd_require(slcd, letter != NULL, "no such variable") &&
           number(value, *name == 'X' ? points[letter - letters].x : points[letter - letters].y);
}

static bool read_random(struct slcd *slcd, const char *range, struct value *value)
{
    char *end;
    long low = strtol(range, &end, 10), high = *end == ':' ? strtol(end + 1, &end, 10) : -1;
    return slcd_require(slcd, !*end && 0 <= low && low <= high && high <= UINT16_MAX,
                        "a bad range") &&
           number(value, (int)(low + random() % (high - low + 1)));
}

static bool read_variable(struct slcd *slcd, const char *name, struct value *value)
{
    const struct slcd_ram *ram = &slcd->ram;
    int bitmap = MAX(index_of(name, 'W', 10, UINT16_MAX), index_of(name, 'H', 10, UINT16_MAX));
    int slider = index_of(name, 'L', 10, SLCD_AREAS);
    if (isdigit((unsigned char)name[0]) && !name[1] && ram->depth)
        return string(value, ram->frames[ram->depth - 1].arguments[name[0] - '0']);
    if (slcd_has_bitmap(slcd, bitmap)) {
        struct box box = slcd_bitmap_box(slcd, bitmap, 0, 0);
        return number(value, *name == 'W' ? box.width : box.height);
    }
    if (slider >= 0 && ram->areas[slider].kind == SLCD_SLIDER)
        return number(value, ram->areas[slider].slider.value);
    if (strcmp(name, "V") == 0 || strcmp(name, "B") == 0)
        return number(value, ram->settings[*name == 'V' ? SLCD_VOLUME : SLCD_BRIGHTNESS]);
    if (strcmp(name, "$BAUD0") == 0)
        return number(value, ram->settings[SLCD_BAUD]);
    if (strcmp(name, "M") == 0)
        return string(value, ram->strings[MEMORY_STRING]);
    if (strcmp(name, "T") == 0) {
        value->count = 0;
        return snprintf(value->string, sizeof value->string, "%+05.1f", slcd->decidegrees / 10.0);
    }
    if (*name == 'X' || *name == 'Y')
        return read_coordinate(slcd, name, value);
    return *name == 'R' ? read_random(slcd, name + 1, value)
                        : read_user_variable(slcd, name, value);
}

/* `format` is a percent sign with flags, a width and a precision, or only the sign. */
static bool print_value(struct slcd *slcd, FILE *out, const char *format, const struct value *value)
{
    char *end, conversion[32];
    const char *digits = format + 1 + strspn(format + 1, value->count ? "+-0" : "-");
    long width = strtol(digits, &end, 10);
    long precision = *end == '.' && !value->count ? strtol(end + 1, &end, 10) : 0;
    if (*end || strlen(format) > 8 || (*digits && !isdigit((unsigned char)*digits)) ||
        strpbrk(digits, "+-") || MAX(width, precision) >= SLCD_STRING_LIMIT)
        return fail(&slcd->fault, "a bad format");
    snprintf(conversion, sizeof conversion, "%s%c", format, value->count ? 'd' : 's');
    if (!value->count)
        fprintf(out, conversion, value->string);
    for (int i = 0; i < value->count; i++) {
        fputs(i ? " " : "", out);
        fprintf(out, conversion, value->numbers[i]);
    }
    return true;
}

/* Copies what comes before the next backtick, and steps past that. */
static bool read_name(struct slcd *slcd, const char **at, char *name, size_t size)
{
    size_t length = strcspn(*at, "`");
    if (!slcd_require(slcd, (*at)[length] && length < size, "a stray backtick"))
        return false;
    snprintf(name, size, "%.*s", (int)length, *at);
    *at += length + 1;
    return true;
}

static bool read_operand(struct slcd *slcd, const char **at, int64_t *operand)
{
    char name[16], *end;
    struct value value = {0};
    if (isdigit((unsigned char)**at)) {
        *operand = strtoll(*at, &end, 10);
        *at = end;
        return slcd_require(slcd, *operand <= UINT16_MAX, "an operand is over 65535");
    }
    if (!slcd_require(slcd, **at == '`', "an operand is missing"))
        return false;
    ++*at;
    if (!read_name(slcd, at, name, sizeof name) || !read_variable(slcd, name, &value))
        return false;
    *operand = value.count ? value.numbers[0] : (int)strtol(value.string, NULL, 10);
    return true;
}

static bool expand_expression(struct slcd *slcd, const char **at, FILE *out)
{
    int64_t left = 0, right = 0;
    ++*at;
    if (!read_operand(slcd, at, &left) ||
        !slcd_require(slcd, **at && strchr("+-*/%", **at), "an operator is missing"))
        return false;
    char operation = *(*at)++;
    if (!read_operand(slcd, at, &right) ||
        !slcd_require(slcd, strncmp(*at, ")`", 2) == 0, "an expression is not closed"))
        return false;
    *at += 2;
    if (operation == '/' || operation == '%') {
        if (!slcd_require(slcd, right != 0, "division by zero"))
            return false;
        left = operation == '/' ? left / right : left % right;
    } else {
        left = operation == '*' ? left * right : operation == '+' ? left + right : left - right;
    }
    return fprintf(out, "%d", (int)left) > 0;
}

/* `*at` is just past the opening backtick. */
static bool expand_backticks(struct slcd *slcd, const char **at, FILE *out)
{
    char inside[32];
    struct value value = {0};
    if (**at == '(')
        return expand_expression(slcd, at, out);
    if (!read_name(slcd, at, inside, sizeof inside))
        return false;
    if (!*inside)
        return fputc('`', out) != EOF;
    bool formatted = *inside == '%' && slcd->version >= SLCD_FORMATS_SINCE;
    char *space = formatted ? strchr(inside, ' ') : NULL;
    if (space)
        *space = '\0';
    return read_variable(slcd, space ? space + 1 : inside, &value) &&
           print_value(slcd, out, space ? inside : "%", &value);
}

bool slcd_expand_and_run(struct slcd *slcd, const char *line)
{
    AUTO_FREE char *expanded = NULL;
    size_t size = 0;
    FILE *out = must(open_memstream(&expanded, &size));
    bool ok = true;
    while (ok && *line) {
        char character = *line++;
        ok = character == '`' ? expand_backticks(slcd, &line, out) : fputc(character, out) != EOF;
    }
    fclose(out);
    return ok && slcd_require(slcd, size < SLCD_EXPANDED_SIZE, "too long with its variables") &&
           slcd_run(slcd, expanded);
}

static bool get(struct slcd *slcd, const struct slcd_call *call)
{
    struct value value = {0};
    if (!read_user_variable(slcd, call->text[0].bytes, &value))
        return false;
    if (call->variant == HEX)
        return slcd_require(slcd, value.count == 1, "not a number") &&
               slcd_answer(slcd, "%X", value.numbers[0]);
    if (value.count == 2)
        return slcd_answer(slcd, "%d %d", value.numbers[0], value.numbers[1]);
    return value.count ? slcd_answer(slcd, "%d", value.numbers[0])
                       : slcd_answer(slcd, "%s", value.string);
}

static bool write_eeprom(struct slcd *slcd, int location, int value)
{
    slcd->user_eeprom[location] = value;
    slcd->display->counters.flash_writes++;
    return true;
}

static const char *value_pattern(char type, bool hex)
{
    if (type == 'i')
        return hex ? "hffffffff" : "-2147483648:2147483647";
    if (type == 'e')
        return hex ? "hff" : "0:255";
    return hex ? NULL : type == 's' ? "s" : "-32768:32767 -32768:32767";
}

static bool set(struct slcd *slcd, const struct slcd_call *call)
{
    const char *name = call->text[0].bytes, *pattern = value_pattern(*name, call->variant == HEX);
    struct slcd_call given;
    if (!read_user_variable(slcd, name, &(struct value){0}) ||
        !slcd_require(slcd, pattern != NULL, "not a number") ||
        !slcd_parse(slcd, pattern, call->rest, &given) ||
        !slcd_require(slcd, given.text[0].size <= SLCD_STRING_LIMIT, "over 80 characters"))
        return false;
    int index = (int)strtol(name + 1, NULL, *name == 'e' ? 16 : 10);
    if (*name == 'i')
        slcd->ram.integers[index] = given.arg[0];
    else if (*name == 's')
        memcpy(slcd->ram.strings[index], given.text[0].bytes, given.text[0].size + 1);
    else if (*name == 'p')
        slcd->ram.points[index] = (gdPoint){given.arg[0], given.arg[1]};
    else
        write_eeprom(slcd, index, given.arg[0]);
    return true;
}

/* The variant is 1 where the string's index comes first. */
static bool push(struct slcd *slcd, const struct slcd_call *call)
{
    char *target = slcd->ram.strings[call->variant ? call->arg[0] : MEMORY_STRING];
    size_t limit = call->count > call->variant ? call->arg[call->variant] : SLCD_STRING_LIMIT;
    if (strlen(target) < limit)
        strncat(target, call->text[0].bytes, limit - strlen(target));
    return true;
}

static bool pop(struct slcd *slcd, const struct slcd_call *call)
{
    char *target = slcd->ram.strings[call->variant ? call->arg[0] : MEMORY_STRING];
    int count = call->arg[call->variant];
    target[count < 0 ? 0 : MAX((int)strlen(target) - count, 0)] = '\0';
    return true;
}

static bool read_location(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_answer(slcd, "%02X", slcd->user_eeprom[call->arg[0]]);
}

static bool write_location(struct slcd *slcd, const struct slcd_call *call)
{
    return write_eeprom(slcd, call->arg[0], call->arg[1]);
}

const struct slcd_command slcd_variable_commands[] = {
    {"get", "w", get, DECIMAL},
    {"getx", "w", get, HEX},
    {"set", "w *", set, DECIMAL},
    {"setx", "w *", set, HEX},
    {"mpush", "s [ 1:80", push},
    {"mpush", "0:9 s [ 1:80", push, 1},
    {"mpop", "-1:255", pop},
    {"mpop", "0:9 -1:255", pop, 1},
    {"*eer", "hf", read_location},
    {"*eew", "hf hff", write_location},
    {0},
};
