/* Commands whose arguments depend on one another, or are not written one by one. */
#include "common/text.h"
#include "protocols/slcd/rows.h"

#include <ctype.h>
#include <fnmatch.h>
#include <string.h>

enum { FIRST_LONG_BUTTON = 118, SHORT_LABEL_LIMIT = 19, FILLED = 1 };

bool slcd_encode_level(struct request *request, const struct command *command,
                       const struct args *args, struct fault *fault)
{
    char sign[] = {arg(args, "adjust")->number, 0};
    if (*sign)
        request->flags &= ~CMD_REPEATABLE;
    AUTO_BUF struct buf line = {0};
    buf_printf(&line, "%s %s%d", command->word, sign, (int)arg(args, "level")->number);
    return slcd_add_command(request, command, &line, fault);
}

static bool is_rgb444(int32_t color)
{
    return (color >> 4 & 0x0f0f0f) == (color & 0x0f0f0f);
}

/* Both colours take the short form, or neither does. */
bool slcd_encode_colors(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    int32_t foreground = arg(args, "foreground")->number;
    int32_t background = arg(args, "background")->number;
    if (is_rgb444(foreground) && is_rgb444(background))
        return slcd_encode(request, command, args, fault);
    AUTO_BUF struct buf line = {0};
    buf_printf(&line, "%s %06X %06X", command->word, foreground, background);
    return slcd_add_command(request, command, &line, fault);
}

bool slcd_encode_rectangle(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    const struct value *style = arg(args, "style");
    if (!arg(args, "color")->present)
        return slcd_encode(request, command, args, fault);
    if (style->present && style->number != FILLED)
        return invalid(fault, "color", "only a filled rectangle takes a \"color\"");
    struct args filled = *args;
    filled.values[style - args->values] = (struct value){.present = true, .number = FILLED};
    return slcd_encode(request, command, &filled, fault);
}

bool slcd_encode_scroll(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    if (isupper((int)arg(args, "direction")->number) && arg(args, "lines")->number != 1)
        return invalid(fault, "lines", "\"lines\" must be 1 to rotate");
    return slcd_encode(request, command, args, fault);
}

static bool check_label(const struct display *display, const struct args *args, size_t at,
                        struct fault *fault)
{
    const char *name = args->params[at].name;
    AUTO_BUF struct buf label = {0};
    text_encode(&label, display->encoding, args->values[at].text, args->values[at].size);
    return label.size <= SHORT_LABEL_LIMIT || arg(args, "index")->number >= FIRST_LONG_BUTTON ||
           invalid(fault, name, "\"%s\" has %zu characters; buttons below %d take %d", name,
                   label.size, FIRST_LONG_BUTTON, SHORT_LABEL_LIMIT);
}

bool slcd_encode_button(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    int type = arg(args, "type")->number, labels = 0;
    for (size_t i = 0; args->params[i].name; i++) {
        if (args->params[i].type != PARAM_TEXT || !args->values[i].present)
            continue;
        if (!check_label(request->display, args, i, fault))
            return false;
        labels++;
    }
    bool latching = type == 2 || type == 20 || type == 21;
    if (labels != 1 + latching)
        return invalid(fault, "text1", "\"text1\" is %s latching buttons",
                       latching ? "required for" : "only for");
    return slcd_encode(request, command, args, fault);
}

bool slcd_encode_delimiter(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    const struct value *delimiter = arg(args, "delimiter");
    uint8_t mark = delimiter->text[0];
    if (delimiter->size && (mark < ' ' || mark > '~' || isalnum(mark) || strchr("'\"`\\", mark)))
        return invalid(fault, "delimiter",
                       "\"delimiter\" must be a space or punctuation other than ' \" ` and \\");
    AUTO_BUF struct buf line = {0};
    buf_printf(&line, mark ? "%s '%c'" : "%s 0", command->word, mark);
    return slcd_add_command(request, command, &line, fault);
}

static bool is_hex_form(const struct command *command)
{
    return strchr(command->word, 'x');
}

static bool names_variable(const char *name, size_t size)
{
    if (size == 3)
        return name[0] == 'i' && name[1] == '1' && isdigit((uint8_t)name[2]);
    return size == 2 && (name[0] == 'e' ? isxdigit((uint8_t)name[1]) : isdigit((uint8_t)name[1]));
}

/* Starts the line with the mnemonic and the variable, and returns the variable's letter, or 0. */
static char put_variable(struct buf *line, const struct command *command, const struct args *args,
                         struct fault *fault)
{
    const struct value *name = arg(args, "name");
    const char *letters = is_hex_form(command) ? "ie" : "iesp";
    if (!names_variable(name->text, name->size) || !strspn(name->text, letters))
        return invalid(fault, "name", "\"name\" must be one of %s", args->params[0].help);
    buf_printf(line, "%s %s", command->word, name->text);
    return name->text[0];
}

/* The shape of the answer follows from the variable. */
static const struct command *variable_row(char letter)
{
    static const struct param number[] = {S32("value"), {0}}, text[] = {TEXT("value"), {0}};
    static const struct param point[] = {S16("x"), S16("y"), {0}};
    static const struct command number_row = {.word = "get", .flags = CMD_QUERY, .reply = number};
    static const struct command point_row = {.word = "get", .flags = CMD_QUERY, .reply = point};
    static const struct command text_row = {
        .word = "get", .flags = CMD_QUERY, .reply = text, .traits = STRING};
    static const struct param degrees[] = {NUMBER("value", -99, 999), {0}};
    static const struct command degrees_row = {.word = "get", .flags = CMD_QUERY, .reply = degrees};
    if (letter == 's' || letter == 'M')
        return &text_row;
    return letter == 'p' ? &point_row : letter == 'T' ? &degrees_row : &number_row;
}

static bool is_system_variable(const char *name)
{
    static const char *const patterns[] = {"[VBMT]", "[HWL]+([0-9])", "R+([0-9]):+([0-9])",
                                           "[XY][arcmso]", "$BAUD0"};
    for (size_t i = 0; i < COUNT(patterns); i++)
        if (fnmatch(patterns[i], name, FNM_EXTMATCH) == 0)
            return true;
    return false;
}

bool slcd_encode_get(struct request *request, const struct command *command,
                     const struct args *args, struct fault *fault)
{
    AUTO_BUF struct buf line = {0};
    const struct value *name = arg(args, "name");
    /* `get` does not know these, so the panel is made to print them. */
    if (!is_hex_form(command) && is_system_variable(name->text)) {
        buf_printf(&line, "out \"`%s`\\r\"", name->text);
        return slcd_add_command(request, variable_row(*name->text), &line, fault);
    }
    char letter = put_variable(&line, command, args, fault);
    return letter &&
           slcd_add_command(request, is_hex_form(command) ? command : variable_row(letter), &line,
                            fault);
}

static bool put_checked(struct buf *line, const struct display *display, const struct param *param,
                        json_t *json, struct fault *fault)
{
    struct value value;
    buf_add_byte(line, ' ');
    bool good = value_read(param, json, &value, fault) &&
                slcd_put_value(line, display, param, &value, fault);
    value_free(param, &value);
    return good;
}

static bool put_point(struct buf *line, const struct display *display, const char *text,
                      struct fault *fault)
{
    static const struct param coordinate = S16("value");
    size_t split = strcspn(text, " ,");
    if (!text[split])
        return invalid(fault, "value", "a point's \"value\" is two numbers, such as \"20 200\"");
    AUTO_JSON json_t *x = json_stringn(text, split), *y = json_string(text + split + 1);
    return put_checked(line, display, &coordinate, x, fault) &&
           put_checked(line, display, &coordinate, y, fault);
}

static bool put_contents(struct buf *line, const struct display *display, char letter, bool hex,
                         const struct value *value, struct fault *fault)
{
    if (letter == 'p')
        return put_point(line, display, value->text, fault);
    struct param param = S32("value");
    if (letter == 's')
        param = (struct param)TEXT("value", .max = 80);
    else if (letter == 'e' || hex)
        param = (struct param)INT("value", 0, letter == 'e' ? UINT8_MAX : UINT32_MAX,
                                  .style = hex ? HEX : 0);
    AUTO_JSON json_t *json =
        hex ? json_integer(value->number) : json_stringn(value->text, value->size);
    return put_checked(line, display, &param, json, fault);
}

bool slcd_encode_set(struct request *request, const struct command *command,
                     const struct args *args, struct fault *fault)
{
    if (strcmp(arg(args, "name")->text, SLCD_MARKER_VARIABLE) == 0)
        return invalid(fault, "name", SLCD_MARKER_VARIABLE " is reserved for noticing restarts");
    AUTO_BUF struct buf line = {0};
    char letter = put_variable(&line, command, args, fault);
    if (letter == 'e')
        request->flags |= CMD_FLASH;
    return letter &&
           put_contents(&line, request->display, letter, is_hex_form(command), arg(args, "value"),
                        fault) &&
           slcd_add_command(request, command, &line, fault);
}

/* The row that the panel would run for this line: the space after a mnemonic is optional. */
static const struct command *row_for_line(const struct driver *driver, const char *line)
{
    const struct command *best = NULL;
    size_t best_size = 0;
    for (const struct command_table *table = driver->tables; table->rows; table++) {
        for (const struct command *row = table->rows; row->name; row++) {
            size_t size = strcspn(row->word, row->traits & PORT ? "N" : "");
            if (row->traits & PORT && strnlen(line, size + 1) > size &&
                !isdigit((uint8_t)line[size]))
                continue;
            if (size > best_size && strncmp(line, row->word, size) == 0 &&
                !isalpha((uint8_t)line[size])) {
                best = row;
                best_size = size;
            }
        }
    }
    return best;
}

/* Such a command would change the link behind the daemon's back, or hide another within it. */
static bool upsets_link(const struct command *row)
{
    static command_encoder *const hooks[] = {
        slcd_encode_nested,     slcd_encode_picture,           slcd_encode_download,
        slcd_encode_autoswitch, slcd_encode_notification_mode, slcd_encode_chart_values,
    };
    for (size_t i = 0; i < COUNT(hooks); i++)
        if (row->encode == hooks[i])
            return true;
    return row->flags & CMD_DANGEROUS || row->traits & RESTARTS;
}

static bool check_nested(const struct driver *driver, const struct value *nested,
                         struct fault *fault)
{
    for (size_t i = 0; i < nested->size; i++)
        if (nested->text[i] < ' ' || nested->text[i] > '~')
            return invalid(fault, "command", "\"command\" must be one line of printable ASCII");
    const struct command *row = row_for_line(driver, nested->text);
    if (!row || nested->text[strcspn(nested->text, " `")] == '`')
        return invalid(fault, "command",
                       "\"command\" must start with one of the panel's mnemonics");
    return !upsets_link(row) ||
           invalid(fault, "command", "\"%s\" cannot run within another command", row->word);
}

bool slcd_encode_nested(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    const struct value *nested = arg(args, "command");
    if (!check_nested(request->display->driver, nested, fault))
        return false;
    AUTO_BUF struct buf line = {0};
    buf_printf(&line, strcmp(command->word, "ani") == 0 ? "%s %d %s" : "%s %d <%s>", command->word,
               (int)args->values[0].number, nested->text);
    return slcd_add_command(request, command, &line, fault);
}

bool slcd_encode_yield(struct request *request, const struct command *command,
                       const struct args *args, struct fault *fault)
{
    const struct value *index = arg(args, "index");
    AUTO_BUF struct buf line = {0};
    if (index->present)
        buf_printf(&line, "ani %d ", (int)index->number);
    struct args step = *args;
    step.values[index - args->values].present = false;
    return slcd_put_command(&line, request->display, command, &step, fault) &&
           slcd_add_command(request, command, &line, fault);
}
